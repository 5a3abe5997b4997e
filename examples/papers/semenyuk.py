"""Semenyuk (2013): circular and corrugated arches under external pressure.

Loads are qR₀³/(3D) at the first critical point, for t/R₀ = 0.01. The reference values solve the
paper's equations by collocation. Name a folder on the command line to save the figure there.
"""

import warnings
from typing import Any, Literal, NamedTuple

import numpy as np

import femarch as fa
from femarch.elements import ElasticaRod, ShellStrip
from femarch.examples._report import axis_of, present, print_table
from femarch.examples.papers import semenyuk_method as method
from femarch.materials import Elastic, StripSection
from femarch.solvers import riks

THICKNESS, NU = 0.01, 0.3
SECTION = StripSection(Elastic(E=12 * (1 - NU**2) / THICKNESS**3, nu=NU), THICKNESS)  # D = 1


class Arch(NamedTuple):
    """A circular arch, or a corrugated semicircle if it has waves."""

    supports: method.Supports
    opening_deg: int
    waves: int = 0


PRINTED_AND_REFERENCE = {
    Arch("hinged", 60): (11.95, 11.9511),
    Arch("hinged", 120): (2.90, 2.90872),
    Arch("hinged", 180): (1.09, 1.09043),
    Arch("hinged", 240): (0.328, 0.328179),
    Arch("hinged", 300): (0.042, 0.04228),
    Arch("clamped", 60): (24.81, 24.8111),
    Arch("clamped", 120): (6.25, 6.52609),
    Arch("clamped", 180): (3.0, 2.99981),
    Arch("clamped", 240): (1.54, 1.54364),
    Arch("clamped", 300): (0.661, 0.661445),
    Arch("clamped", 360): (0.24, 0.233782),
    Arch("hinged", 180, 2): (0.78, 0.819955),
    Arch("hinged", 180, 4): (1.09, 1.08236),
    Arch("hinged", 180, 8): (1.12, 1.07666),
    Arch("hinged", 180, 16): (1.20, 1.06911),
    Arch("clamped", 180, 2): (1.71, 1.80046),
    Arch("clamped", 180, 4): (2.65, 2.78952),
    Arch("clamped", 180, 8): (2.81, 2.8731),
    Arch("clamped", 180, 16): (3.17, 2.89981),
}


def model_of(
    arch: Arch, rod: type[fa.Rod] = ShellStrip, pressure: Literal["dead", "hydrostatic"] = "dead"
) -> fa.Model:
    """Return the arch, by default in the paper's theory and under its load."""
    circle = fa.Arc(radius=1, angle_deg=arch.opening_deg)
    curve = fa.Corrugated(1, arch.opening_deg, arch.waves) if arch.waves else circle
    model = fa.Model()
    strip = model.add(curve, rod(SECTION), name="arch")
    for end in (strip.start, strip.end):
        model.fix(end, "pinned" if arch.supports == "hinged" else "clamped")
    model.load(fa.Pressure(strip, 3.0, pressure))
    return model


def critical_loads(arch: Arch) -> dict[str, float | None]:
    """Return a row of the table."""
    printed, reference = PRINTED_AND_REFERENCE[arch]
    circle = method.circular(np.radians(arch.opening_deg))
    half = method.corrugated(arch.waves) if arch.waves else circle
    return {
        "printed": printed,
        "femarch": riks(model_of(arch)).critical_load,
        "paper's method": method.first_critical_point(half, arch.supports).load / 3,
        "reference": reference,
        "elastica": riks(model_of(arch, ElasticaRod)).critical_load,
        "hydrostatic": riks(model_of(arch, ElasticaRod, "hydrostatic")).critical_load,
    }


def draw() -> Any:
    """Return a figure of load against deflection past the bifurcation, and of the shapes."""
    import matplotlib.pyplot as plt

    layout = [
        [supports, supports, f"{supports} {waves}", f"{supports} {2 * waves}"]
        for supports in ("hinged", "clamped")
        for waves in (2, 8)
    ]
    figure, axes = plt.subplot_mosaic(layout, figsize=(12, 8), layout="constrained")
    for supports in ("hinged", "clamped"):
        for waves in (2, 4, 8, 16):
            model = model_of(Arch(supports, 180, waves))
            stop = {"max_displacement": 0.35, "dof": "ux"}
            path = riks(model, stop, at_bifurcation="switch")
            # The buckled arch leans either way: read the quarter point that moves in further.
            left, right = (
                side * path.displacements(at, "ux") - path.displacements(at, "uy")
                for side, at in ((1, "arch@0.25"), (-1, "arch@0.75"))
            )
            inward = np.maximum(left, right) / np.sqrt(2) / THICKNESS
            marks = [point.index for point in path.critical_points]
            axes[supports].plot(inward, path.load_factors, "o-", markevery=marks, label=waves)
            shapes, colour = axes[f"{supports} {waves}"], axes[supports].lines[-1].get_color()
            shapes.plot(*axis_of(model.members[0])[:2], color="0.7")
            shapes.plot(*axis_of(model.members[0], path[-1])[:2], color=colour)
            shapes.set(aspect="equal", title=f"{supports}, {waves} waves")
            shapes.set_axis_off()
        axes[supports].set(title=supports, xlabel="w/t at 45°", ylabel="qR₀³/(3D)")
        axes[supports].legend(title="waves")
    return figure


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*moderate rotations", fa.FemarchWarning)
    table = {arch: critical_loads(arch) for arch in PRINTED_AND_REFERENCE}
    header = ["supports", "opening", "waves", *table[Arch("hinged", 60)]]
    rows = [(*arch, *loads.values()) for arch, loads in table.items()]
    print_table("Critical loads qR₀³/(3D)", header, rows)
    print(
        "\nThe last two columns are the exact rod, under dead and under hydrostatic pressure."
        "\nWith two waves, and far past buckling, the rotations outgrow the paper's theory."
    )
    present(draw(), "semenyuk.png")
