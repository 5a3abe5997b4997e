"""Stress-strain laws and sections."""

from ._bilinear import Bilinear
from ._built_up import BuiltUpSection
from ._chords import ChannelChord, PlateChord, TubeChord
from ._elastic import Elastic
from ._elastic_section import ElasticSection
from ._interaction import Interaction, interaction
from ._lattices import Battened, Laced
from ._layered import Layer, LayeredSection
from ._moment_curvature import MomentCurvature, moment_curvature
from ._open_shapes import Channel, ISection
from ._ramberg_osgood import RambergOsgood
from ._shapes import Box, Circle, Rectangle, Tube
from ._strip import StripSection
from ._tabulated import Tabulated

__all__ = [
    "Battened",
    "Bilinear",
    "Box",
    "BuiltUpSection",
    "Channel",
    "ChannelChord",
    "Circle",
    "Elastic",
    "ElasticSection",
    "ISection",
    "Interaction",
    "Laced",
    "Layer",
    "LayeredSection",
    "MomentCurvature",
    "PlateChord",
    "RambergOsgood",
    "Rectangle",
    "StripSection",
    "Tabulated",
    "Tube",
    "TubeChord",
    "interaction",
    "moment_curvature",
]
