"""The pin-ended bar."""

from typing import Any

import numpy as np

from femarch.contracts.rod import Rod
from femarch.kernels.point import Point


class Truss(Rod):
    """A bar that stays straight, in the plane or in space: ``axial = stretch - 1``.

    It carries compression as well as tension and never buckles between its ends.
    """

    unknowns = ("ux", "uy", "uz")
    dimension = None
    order = 1
    divisible = False

    def strains(self, p: Point) -> dict[str, Any]:
        growth = p.gradient @ (2 * p.axes[0] + p.gradient)  # stretch² - 1
        return {"axial": growth / (1 + np.sqrt(1 + growth))}
