"""Morgaevsky (1938): lateral buckling of parabolic arches, Tables 1 to 4 and Fig. 5.

With the span l, the rise h, the load q per span and the lateral stiffness A, k = ql³/A and
m = k/(8h/l)³. C is the torsional stiffness. The reference values are converged eigenvalues of
the rod's equations. Name a folder on the command line to save the figure there.
"""

import warnings
from typing import Any, Literal

import numpy as np

import femarch as fa
from femarch.elements import ElasticaRod, KirchhoffRod
from femarch.examples._report import axis_of, present, print_table
from femarch.examples.papers import morgaevsky_method as method
from femarch.examples.papers.morgaevsky_method import Arch
from femarch.materials import Elastic, ElasticSection, Rectangle
from femarch.solvers import buckling

Ends = Literal["two-hinged", "clamped"]
Row = tuple[Any, ...]

# Each holds the printed and the reference value.
TABLE_1 = {
    Arch(0.1, 0.7): (28.5, 28.09646),
    Arch(0.2, 0.7): (41.5, 40.87407),
    Arch(0.3, 0.7): (40.0, 39.6246),
    Arch(0.1, 1.0): (28.5, 27.96956),
    Arch(0.2, 1.0): (41.0, 40.28467),
    Arch(0.3, 1.0): (38.5, 38.71576),
    Arch(0.1, 2.0): (28.0, 27.5709),
    Arch(0.2, 2.0): (40.0, 38.67132),
    Arch(0.3, 2.0): (36.5, 36.56408),
}
TABLE_2 = {1.5: (0.955, 0.9578), 1.0: (0.592, 0.5928), 0.5: (0.850, 0.3644), 0.1: (0.268, 0.2668)}
TABLE_3 = {
    Arch(0.1, 1.0, "follower", "fork"): (13.6, 13.64371),
    Arch(0.2, 1.0, "follower", "fork"): (2.50, 2.504074),
    Arch(0.4, 1.0, "follower", "fork"): (0.280, 0.2826192),
    Arch(0.6, 1.0, "follower", "fork"): (0.0584, 0.05954362),
}
PRINTED_PICARD = {0.1: 13.5, 0.2: 2.39, 0.4: 0.258, 0.6: 0.0543}
TABLE_4 = {
    Arch(0.1, 1.0, "follower"): (31.7, 31.58684),
    Arch(0.2, 1.0, "follower"): (65.9, 65.68877),
    Arch(0.3, 1.0, "follower", mode="antisymmetric"): (None, 122.4824),
}
MERGED = Arch(0.3, 1.0, "follower"), 136.6, 140.3209 + 28.967j
"""Table 4's last printed root does not exist: two symmetric ones have become a complex pair."""
IN_PLANE: dict[tuple[float, Ends], float] = {
    (0.1, "two-hinged"): 29.0743,
    (0.2, "two-hinged"): 46.10323,
    (0.3, "two-hinged"): 49.45697,
    (0.1, "clamped"): 60.92871,
    (0.2, "clamped"): 103.1057,
    (0.3, "clamped"): 120.0414,
}


def lateral_model(arch: Arch) -> fa.Model:
    """Return the arch with the load factor k; it is too stiff in its plane to buckle there."""
    section = ElasticSection(EA=np.inf, EI=1e3, EI_lateral=1, GJ=1 / arch.stiffness_ratio)
    model = fa.Model()
    rib = model.add(fa.Parabola(span=1, rise=arch.rise_over_span), KirchhoffRod(section))
    model.fix(rib.start, arch.ends)
    model.fix(rib.end, arch.ends)
    model.load(fa.LineLoad(rib, force=(0, -1), per="span", behaviour=arch.load))
    return model


def lateral_load(arch: Arch) -> float:
    """Return the lowest real k, whatever the mode's symmetry."""
    return buckling(lateral_model(arch))[0].load_factor


def in_plane_load(rise_over_span: float, ends: Ends) -> float:
    """Return ql³/B, with the stiffness B in the plane."""
    model = fa.Model()
    element = ElasticaRod(ElasticSection(EA=np.inf, EI=1))
    rib = model.add(fa.Parabola(span=1, rise=rise_over_span), element)
    model.fix([(0, 0), (1, 0)], "pinned" if ends == "two-hinged" else "clamped")
    model.load(fa.LineLoad(rib, force=(0, -1), per="span"))
    return buckling(model)[0].load_factor


def lateral_row(arch: Arch, printed: float | None, reference: float, unit: float = 1.0) -> Row:
    """Return the printed load, femarch's, that of the paper's shooting, and the reference."""
    return printed, lateral_load(arch) / unit, method.lateral_load(arch) / unit, reference


def fork_row(arch: Arch) -> Row:
    """Return `lateral_row` as m, then Picard's approximation as printed and as computed."""
    rise = arch.rise_over_span
    unit = (8 * rise) ** 3
    picard = PRINTED_PICARD[rise], method.picard_load(rise) / unit
    return *lateral_row(arch, *TABLE_3[arch], unit), *picard


def merged_row() -> Row:
    """Return `lateral_row` for the complex pair."""
    arch, printed, reference = MERGED
    found = buckling(lateral_model(arch)).complex_factors[0]
    return printed, found, method.complex_lateral_load(arch, printed + 20j), reference


def rectangle_row(width: float) -> Row:
    """Return the like for (A/C)/(E/G) of a rectangle of unit depth."""
    section, t = Rectangle(Elastic(E=2, nu=0), width=width, depth=1), np.zeros(1)  # E/G = 2
    lateral, torsional = (section.stiffness(strain, t) for strain in ("bending_lateral", "twist"))
    printed, reference = TABLE_2[width]
    ratio = np.divide(lateral, torsional).item() / 2
    return printed, ratio, method.rectangle_stiffness_ratio(width), reference


def draw() -> Any:
    """Return Fig. 5, lateral beside in-plane buckling, and two lateral modes in plan."""
    import matplotlib.pyplot as plt

    figure, (loads, plan) = plt.subplots(1, 2, figsize=(12, 5), layout="constrained")
    rises = np.linspace(0.05, 0.4, 15)
    for ratio in (0.7, 1.0, 2.0):
        found = [lateral_load(Arch(rise, ratio)) for rise in rises]
        (line,) = loads.plot(rises, found, label=f"lateral, clamped, A/C = {ratio:g}")
        printed = [(a[0], k) for a, (k, _) in TABLE_1.items() if a.stiffness_ratio == ratio]
        loads.plot(*np.transpose(printed), "o", color=line.get_color(), markersize=4)
    for ends in ("two-hinged", "clamped"):
        loads.plot(rises, [in_plane_load(x, ends) for x in rises], "--", label=f"in plane, {ends}")
    loads.set(title="Dead load (dots: Table 1)", xlabel="h/l", ylabel="ql³/A or ql³/B", ylim=0)
    loads.legend(loc="center right")
    for behaviour in ("dead", "follower"):
        model = lateral_model(Arch(0.3, 1.0, behaviour))
        mode = buckling(model)[0]
        x, _, z = axis_of(model.members[0], mode)
        plan.plot(x, z, label=f"{behaviour} load, k = {mode.load_factor:.1f}")
    plan.set(title="Lowest mode in plan, h/l = 0.3", xlabel="x/l", ylabel="lateral deflection")
    plan.legend()
    return figure


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*(not conservative|complex eigen)", fa.FemarchWarning)
    columns = ["printed", "femarch", "paper's method", "reference"]
    rows = [(*arch[:2], *lateral_row(arch, *known)) for arch, known in TABLE_1.items()]
    print_table("Table 1: k, clamped, dead load", ["h/l", "A/C", *columns], rows)
    rows = [(width, *rectangle_row(width)) for width in TABLE_2]
    print_table("Table 2: (A/C)/(E/G) of a rectangle", ["width/depth", *columns], rows)
    rows = [(arch.rise_over_span, *fork_row(arch)) for arch in TABLE_3]
    header = ["h/l", *columns, "Picard, printed", "Picard"]
    print_table("Table 3: m, forks, follower load", header, rows)
    rows = [(arch[0], arch.mode, *lateral_row(arch, *known)) for arch, known in TABLE_4.items()]
    rows.append((0.3, "symmetric", *merged_row()))
    print_table("Table 4: k, clamped, follower load", ["h/l", "mode", *columns], rows)
    print("A complex k is no buckling load. Follower loads may also cause flutter.")
    rows = [(*a, in_plane_load(*a), method.in_plane_load(*a), k) for a, k in IN_PLANE.items()]
    print_table("Fig. 5: ql³/B in the plane", ["h/l", "ends", *columns[1:]], rows)
    present(draw(), "morgaevsky.png")
