"""Pictures: plots with matplotlib and views with pyvista. Each library loads on first use."""

from femarch.view.plotting import plot
from femarch.view.showing import show

__all__ = ["plot", "show"]
