"""A material of your own, with history: Voce's saturating hardening, in a stocky column."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import wrightomega

import femarch as fa
from femarch.arrays import Floats
from femarch.elements import ElasticaRod
from femarch.materials import Rectangle
from femarch.solvers import riks
from femarch.testing import check_material


class Voce(fa.Material):
    """Hardens isotropically: after the flow p it yields at ``fu - (fu - fy) exp(-rate p)``."""

    history_size = 2  # the plastic strain, and p

    def __init__(self, E: float, fy: float, fu: float, rate: float) -> None:
        self.E, self.fy, self.fu, self.rate = E, fy, fu, rate
        self.elastic_range = (-fy, fy)

    def respond(self, strain: Floats, history: Floats) -> tuple[Floats, Floats, Floats]:
        plastic, flowed = history.T
        trial = self.E * (strain - plastic)
        reserve = (self.fu - self.fy) * np.exp(-self.rate * flowed)
        # The margin keeps the plastic tangent of a fibre that rests on its yield surface.
        yields = np.abs(trial) >= (self.fu - reserve) * (1 - 1e-12)
        # |trial| - E flow = fu - reserve exp(-rate flow) has a root in Wright's function.
        excess, unit = np.abs(trial) - self.fu, self.E / self.rate
        hardening = wrightomega(np.log(reserve / unit) - excess / unit)  # its modulus, over E
        flow = np.where(yields, (excess + hardening * unit) / self.E, 0.0)
        change = np.sign(trial) * flow
        tangent = self.E * np.where(yields, hardening / (1 + hardening), 1.0)
        return trial - self.E * change, tangent, history + np.column_stack([change, flow])

    def strength(self) -> tuple[float, float]:
        return -self.fu, self.fu


ALLOY = Voce(E=70e9, fy=160e6, fu=280e6, rate=400)
WIDTH, DEPTH = 0.08, 0.05


def buckling_stress(length: float) -> float:
    """Return the stress at which a straight pinned column bifurcates."""
    model = fa.Model()
    column = model.add(fa.Line((0, 0), (0, length)), ElasticaRod(Rectangle(ALLOY, WIDTH, DEPTH)))
    model.fix(column.start, "pinned")
    model.fix(column.end, ["ux"])
    model.load(fa.Force(column.end, force=(0, -WIDTH * DEPTH)))
    return riks(model).critical_points[0].load_factor


def tangent_modulus_stress(length: float) -> float:
    """Return the same stress from the tangent modulus, for a column that has yielded."""

    def excess(stress: float) -> float:
        reserve = ALLOY.fu - stress
        modulus = 1 / (1 / ALLOY.E + 1 / (ALLOY.rate * reserve))
        stretch = 1 - stress / ALLOY.E + np.log(reserve / (ALLOY.fu - ALLOY.fy)) / ALLOY.rate
        return float(stress * stretch - np.pi**2 * modulus * DEPTH**2 / (12 * length**2))

    return float(brentq(excess, ALLOY.fy, 0.9999 * ALLOY.fu))


if __name__ == "__main__":
    from femarch.examples._report import print_table

    print(f"The tangent's error is {check_material(ALLOY):.1e}")
    rows = [
        (x, buckling_stress(x) / 1e6, tangent_modulus_stress(x) / 1e6) for x in (0.2, 0.35, 0.5)
    ]
    print_table("Buckling stress, MPa", ["length, m", "femarch", "tangent modulus"], rows)
