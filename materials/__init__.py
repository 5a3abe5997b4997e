"""Stress-strain laws and sections."""

from ._elastic import Elastic
from ._elastic_section import ElasticSection
from ._strip import StripSection

__all__ = ["Elastic", "ElasticSection", "StripSection"]
