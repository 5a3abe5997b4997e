"""Mostovoy: buckled columns of variable stiffness, for a given load and for a given deflection.

The length is 1 and loads are in units of EI₀/L². The paper prints no numbers; the reference
values come from shooting. Name a folder on the command line to save the figure there.
"""

from typing import Any, NamedTuple

import numpy as np

import femarch as fa
from femarch.elements import ElasticaRod
from femarch.examples._report import axis_of, present, print_table
from femarch.examples.papers import mostovoy_method as method
from femarch.materials import ElasticSection
from femarch.solvers import buckling, riks


class Case(NamedTuple):
    """A column, the load of its direct problem and the deflection of its inverse one."""

    support: method.Support
    stiffness: method.Stiffness
    load: float
    deflection: float


CASES = {
    "E1": Case("pinned", lambda s: 1.0, 12, 0.3),
    "E2": Case("cantilever", lambda s: 1.0, 4, 0.6),
    "E3": Case("clamped", lambda s: 1.0, 48, 0.25),
    "E4": Case("pinned", lambda s: (1 - 0.5 * abs(2 * s - 1)) ** 3, 7, 0.25),
    "E5": Case("pinned", lambda s: (1 - 0.5 * s) ** 4, 3, 0.25),
    "E6": Case("cantilever", lambda s: (1 - 0.5 * s) ** 3, 2, 0.5),
    "E7": Case("pinned", lambda s: np.where(abs(s - 0.5) < 0.25, 1.0, 0.25), 8, 0.25),
    "E8": Case("cantilever", lambda s: np.where(s < 0.5, 1.0, 0.5), 2.5, 0.5),
    "E9": Case("clamped", lambda s: 1 - 0.5 * np.sin(np.pi * s) ** 2, 32, 0.25),
    "E10": Case("clamped", lambda s: (1 - 0.5 * s) ** 3, 16, 0.2),
}
TABLES = ("Euler load", "Direct problem: largest deflection", "Inverse problem: load")
REFERENCE = {
    "E1": (9.8696044, 0.33181467, 11.417736),
    "E2": (2.4674011, 0.80240652, 2.854434),
    "E3": (39.478418, 0.33181467, 43.26041),
    "E4": (5.3457073, 0.30717696, 6.1906487),
    "E5": (2.4674011, 0.27435652, 2.8666466),
    "E6": (1.3364268, 0.67652698, 1.5476622),
    "E7": (6.0610443, 0.2865635, 7.2747281),
    "E8": (2.0672329, 0.59626883, 2.3271828),
    "E9": (28.478034, 0.2744742, 31.238315),
    "E10": (14.348489, 0.25519433, 15.248624),
}


def column(case: Case) -> fa.Model:
    """Return the perfect column under a unit load."""
    model = fa.Model()
    element = ElasticaRod(ElasticSection(EA=np.inf, EI=case.stiffness))
    rod = model.add(fa.Line((0, 0), (1, 0)), element)
    model.fix(rod.start, "pinned" if case.support == "pinned" else "clamped")
    if case.support != "cantilever":
        model.fix(rod.end, ["uy"] if case.support == "pinned" else ["uy", "rz"])
    model.load(fa.Force(rod.end, force=(-1, 0)))
    return model


def by_femarch(case: Case) -> tuple[float, float, float]:
    """Return the answers that `TABLES` names."""
    model = column(case)
    direct = riks(model, {"load_factor": case.load}, at_bifurcation="switch")
    stop = {"max_displacement": case.deflection, "dof": "uy"}
    inverse = riks(model, stop, at_bifurcation="switch")
    euler = buckling(model)[0]
    return euler.load_factor, direct[-1].max_displacement("uy"), inverse[-1].load_factor


def by_approximations(case: Case) -> tuple[float, float, float]:
    """Return the same by the paper's successive approximations."""
    direct = method.solve_direct(case.stiffness, case.support, case.load)
    inverse = method.solve_inverse(case.stiffness, case.support, case.deflection)
    return method.euler_load(case.stiffness, case.support), abs(direct.y).max(), inverse.load


def draw() -> Any:
    """Return a figure of load against deflection, and of the shapes at the given loads."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, 3, figsize=(12, 7), layout="constrained")
    panels = dict(zip(("pinned", "cantilever", "clamped"), axes.T, strict=True))
    for name, case in CASES.items():
        (above, below), model = panels[case.support], column(case)
        euler = riks(model).critical_points[0]
        path = riks(model, {"load_factor": case.load}, start=euler)
        deflections = [point.max_displacement("uy") for point in path]
        above.plot(deflections, path.load_factors / euler.load_factor, label=name)
        above.set(title=case.support, xlabel="largest deflection / L", ylabel="P / Euler load")
        above.legend()
        x, y, _ = axis_of(model.members[0], path[-1])
        (line,) = below.plot(x, abs(y))
        shape = method.solve_direct(case.stiffness, case.support, case.load)
        below.plot(shape.x[::400], abs(shape.y[::400]), "o", color=line.get_color(), markersize=4)
        below.set(aspect="equal", xlim=(-0.05, 1), ylim=(-0.05, 0.85), xlabel="x / L")
    figure.suptitle("Lines: femarch. Dots: successive approximations")
    return figure


if __name__ == "__main__":
    found = {name: (by_femarch(case), by_approximations(case)) for name, case in CASES.items()}
    for i, title in enumerate(TABLES):
        rows = []
        for name, case in CASES.items():
            given = (None, case.load, case.deflection)[i]
            answers = (answer[i] for answer in (*found[name], REFERENCE[name]))
            rows.append((name, case.support, given, *answers))
        print_table(title, ["", "ends", "given", "femarch", "paper's method", "reference"], rows)
    present(draw(), "mostovoy.png")
