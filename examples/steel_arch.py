"""The resistance of a steel arch, with an imperfection and residual stresses.

A two-hinged parabola of a rolled section, held laterally, under a uniform load in kN/m. Units
are otherwise N and m. Name a folder on the command line to save the figure there.
"""

from typing import Any

import femarch as fa
from femarch.elements import ElasticaRod
from femarch.examples._report import present, print_table
from femarch.materials import Bilinear, Elastic, ISection
from femarch.solvers import buckling, riks

SPAN, RISE = 30.0, 6.0
STEEL = Bilinear(E=210e9, fy=355e6, hardening=0.005)
PLATES = {"width": 0.3, "depth": 0.3, "web_thickness": 0.011, "flange_thickness": 0.019}


def arch(section: fa.Section, imperfection: float = 0.0) -> fa.Model:
    """Return the arch, drawn out of true by this much of its first buckling mode."""
    model = fa.Model()
    rib = model.add(fa.Parabola(SPAN, RISE), ElasticaRod(section), name="arch")
    model.fix(rib.start, "pinned")
    model.fix(rib.end, "pinned")
    model.load(fa.LineLoad(rib, force=(0, -1e3), per="span"))
    if imperfection:
        model.imperfection(mode=1, amplitude=imperfection)
    return model


def elastic_buckling_load() -> float:
    """Return the linearised buckling load of the perfect arch."""
    return buckling(arch(ISection(Elastic(E=STEEL.E), **PLATES)))[0].load_factor


def path_of(imperfection: float, residual_ratio: float) -> fa.Path:
    """Return the path over the peak; the residual stresses reach this share of the yield stress."""
    section = ISection(STEEL, **PLATES, residual_ratio=residual_ratio)
    return riks(arch(section, imperfection), {"max_displacement": 0.4, "dof": "uy"})


def draw(paths: dict[tuple[int, float], fa.Path]) -> Any:
    """Return a figure of load against deflection."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(layout="constrained")
    for (divisor, ratio), path in paths.items():
        deflections = [1e3 * point.max_displacement("uy") for point in path]
        peaks = [point.index for point in path.critical_points]
        label = f"span/{divisor}, residual stress {ratio:g} fy"
        axes.plot(deflections, path.load_factors, "o-", markevery=peaks, label=label)
    axes.axhline(elastic_buckling_load(), color="0.5", linestyle="--", label="elastic buckling")
    axes.set(xlabel="largest deflection, mm", ylabel="load, kN/m")
    axes.legend()
    return figure


if __name__ == "__main__":
    variants = [(divisor, ratio) for divisor in (1000, 400) for ratio in (0.0, 0.5)]
    paths = {(divisor, ratio): path_of(SPAN / divisor, ratio) for divisor, ratio in variants}
    print(f"Elastic buckling load: {elastic_buckling_load():.1f} kN/m")
    rows = [
        (f"span/{d}", r, path.first_yield, path.critical_load) for (d, r), path in paths.items()
    ]
    print_table("Loads, kN/m", ["imperfection", "residual/fy", "first yield", "peak"], rows)
    present(draw(paths), "steel_arch.png")
