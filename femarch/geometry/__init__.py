"""Curves: the stress-free axes of members."""

from femarch.geometry.catenary import Catenary
from femarch.geometry.chain import Chain
from femarch.geometry.circular import Arc, Ring
from femarch.geometry.corrugated import Corrugated
from femarch.geometry.curve import Curve
from femarch.geometry.helix import Helix
from femarch.geometry.line import Line
from femarch.geometry.parabola import Parabola
from femarch.geometry.parametric import Parametric
from femarch.geometry.spline import Spline

__all__ = [
    "Arc",
    "Catenary",
    "Chain",
    "Corrugated",
    "Curve",
    "Helix",
    "Line",
    "Parabola",
    "Parametric",
    "Ring",
    "Spline",
]
