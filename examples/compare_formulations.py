"""Four comparisons in which the choice of theory changes the critical load.

python -m femarch.examples.compare_formulations [FOLDER]
"""

from math import inf, pi

import femarch as fa
from femarch.elements import ElasticaRod, ShellStrip
from femarch.examples._report import output_file
from femarch.materials import Elastic, ElasticSection, StripSection

SHORT_STEP = 0.12
"""For smooth curves; the critical loads do not depend on it."""


def two_wave_arch(pressure="dead"):
    """Semenyuk's clamped corrugated semicircle. The load factor is qR³/D."""
    thickness, nu = 0.01, 0.3
    strip = StripSection(Elastic(E=12 * (1 - nu**2) / thickness**3, nu=nu), thickness)
    model = fa.Model("Clamped two-wave arch")
    arch = model.add(fa.Corrugated(radius=1, angle_deg=180, waves=2), ElasticaRod(strip))
    model.fix(arch.start, "clamped")
    model.fix(arch.end, "clamped")
    model.load(fa.Pressure(arch, 1.0, pressure))
    model.monitor("crown", arch.at(0.5))
    return model


def strip_against_elastica():
    """The arch turns by half a radian before it buckles, too far for moderate rotations."""
    theories = {"elastica": ElasticaRod, "shell strip": ShellStrip}
    return fa.compare(two_wave_arch(), theories, max_step=SHORT_STEP)


def dead_against_hydrostatic():
    """Pressure that follows the wall changes both the load and the way of failing."""
    variants = {pressure: two_wave_arch(pressure) for pressure in ("dead", "hydrostatic")}
    return fa.compare(
        variants, title="Two-wave arch: dead and hydrostatic pressure", max_step=SHORT_STEP
    )


def engesser_against_haringx():
    """A column whose shear stiffness equals its Euler load: 1/2 against (√5 - 1)/2 of that."""
    section = ElasticSection(EA=inf, EI=1, shear_stiffness=pi**2)
    model = fa.Model("Pinned column, soft in shear")
    column = model.add(fa.Line((0, 0), (1, 0)), ElasticaRod(section))
    model.fix(column.start, "pinned")
    model.fix(column.end, ["uy"])
    model.load(fa.Force(column.end, force=(-(pi**2), 0)))
    model.monitor("middle", column.at(0.5))
    return fa.compare(
        model,
        {"Engesser": "engesser", "Haringx": "reissner"},
        stop={"max_displacement": 0.25, "dof": "uy"},
        at_bifurcation="switch",
    )


def plane_against_spatial():
    """Morgaevsky's clamped parabola tips sideways, which a plane model cannot see."""
    section = ElasticSection(EA=inf, EI=1, EI_lateral=1, GJ=1)
    model = fa.Model("Clamped parabolic arch, rise 0.2")
    arch = model.add(fa.Parabola(span=1, rise=0.2), ElasticaRod(section))
    model.fix(arch.start, "clamped")
    model.fix(arch.end, "clamped")
    model.load(fa.LineLoad(arch, force=(0, -1), per="span"))
    return fa.compare(model, {"plane": "elastica", "spatial": "kirchhoff"}, solver="buckling")


if __name__ == "__main__":
    for study in (
        strip_against_elastica,
        dead_against_hydrostatic,
        engesser_against_haringx,
        plane_against_spatial,
    ):
        comparison = study()
        print(comparison, end="\n\n")
        if report := output_file(f"{study.__name__}.html"):
            comparison.write(report)
        comparison.plot(file=output_file(f"{study.__name__}.png"), title=comparison.title)
