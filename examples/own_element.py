"""A formulation of your own, as a kinematic map: Marguerre's shallow arch."""

from typing import Any

import numpy as np

import femarch as fa
from femarch.materials import ElasticSection
from femarch.solvers import buckling, flutter, linear, newton, riks, vibration
from femarch.testing import check_element


class MarguerreArch(fa.Rod):
    """A shear-rigid shallow arch y(x) with moderate rotations θ = dv/dx.

    Its strains are ``axial = du/dx + (dy/dx) (dv/dx) + θ²/2`` and ``bending = dθ/dx``.
    """

    rigid = ("shear",)

    def strains(self, p: fa.Point) -> dict[str, Any]:
        cosine, sine, _ = p.axes[0]
        du, dv, dtheta = (p.slope(name) / cosine for name in ("ux", "uy", "rz"))  # by x, not s
        theta = p.value("rz")
        return {
            "axial": du + sine / cosine * dv + theta**2 / 2,
            "shear": dv - theta,
            "bending": dtheta,
        }


GYRATION = 1e-3
"""The section's radius of gyration, for a span, a bending stiffness and a mass per length of 1."""
ELEMENT = MarguerreArch(ElasticSection(EA=GYRATION**-2, EI=1, mass=1))


def sine_arch(rise: float) -> fa.Model:
    """Return a hinged half sine under a half sine of load.

    The rise is in units of twice the radius of gyration r, and the load in units of 2π⁴ r EI/L⁴.
    """
    unit = 2 * GYRATION
    curve = fa.Parametric(lambda x: (x, rise * unit * np.sin(np.pi * x)))
    model = fa.Model()
    arch = model.add(curve, ELEMENT, name="arch")
    model.fix(arch.start, "pinned")
    model.fix(arch.end, "pinned")
    model.load(fa.LineLoad(arch, (0, lambda t: -unit * np.pi**4 * np.sin(np.pi * t)), per="span"))
    return model


def comparison() -> dict[str, tuple[Any, float]]:
    """Return each solver's answer and the closed form, which neglects the slope's square.

    With the rise h and the crown's present height a, the load is ``h - a + a (h² - a²)`` and the
    thrust ``h² - a²`` Euler loads. The arch sways when that reaches 4.
    """
    low, high = sine_arch(2), sine_arch(3)

    def sag(path: fa.Path) -> float:
        return -path[-1].displacement("arch@0.5")["uy"] / (2 * GYRATION)

    return {
        "linear: sag at h = 2": (sag(linear(low)), 1 / 9),
        "newton: sag at h = 2": (sag(newton(low, 3.125)), 0.5),
        "riks: snap at h = 2": (riks(low).critical_load, 2 + 2),
        "riks: sway at h = 3": (riks(high).critical_load, 3 + 3 * np.sqrt(5)),
        "flutter: divergence at h = 3": (flutter(high).critical_load, 3 + 3 * np.sqrt(5)),
        "buckling: sway at h = 3": (buckling(high).critical_load, 4 * 19 / 6),
        "vibration: ω at h = 2": (vibration(low).frequencies[0], 3 * np.pi**2),
    }


if __name__ == "__main__":
    from femarch.examples._report import print_table

    errors = check_element(ELEMENT, large_rotations=False)
    print_table("Conformance", ["check", "result"], errors.items())
    rows = [(name, *values) for name, values in comparison().items()]
    print_table("The sinusoidal arch", ["", "femarch", "closed form"], rows)
