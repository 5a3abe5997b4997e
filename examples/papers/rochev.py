"""Rochev (2009): a two-hinged arch of two latticed channels that yields before its peak load.

Units are N and m. The paper prints no numbers; the reference values come from OpenSees' fibre
beams, extrapolated. Name a folder on the command line to save the figure there.
"""

from typing import Any, NamedTuple

import numpy as np

import femarch as fa
from femarch.elements import EngesserRod, ReissnerRod
from femarch.examples._report import present, print_table
from femarch.materials import Bilinear, BuiltUpSection, ChannelChord, Elastic
from femarch.solvers import riks

STEEL = Bilinear(E=206e9, fy=240e6, hardening=0.02)
CHORD = ChannelChord(web_width=0.2, flange_width=0.08, web_thickness=0.006, flange_thickness=0.01)


class Case(NamedTuple):
    """An arch whose left half carries ``1 + extra`` times the load q of its right half."""

    depth: Any
    shear_stiffness: float
    extra: float
    material: fa.Material = STEEL


CASES = {
    "A1": Case(0.6, np.inf, 0.5),
    "A2": Case(0.6, 5e6, 0.5),
    "A3": Case(lambda t: 0.4 + 0.4 * np.sin(np.pi * t), 5e6, 0.25),
    "A4": Case(0.6, 2e6, 0.05),
    "A5": Case(0.6, 2e6, 0.05, Elastic(E=206e9)),
}
REFERENCE = {"A1": 11474, "A2": 10882, "A3": 14267, "A4": 16435, "A5": 33429}


def model_of(case: Case, rod: type[fa.Rod] = EngesserRod, pressure: bool = False) -> fa.Model:
    """Return the arch under dead load per span, or under the paper's normal pressure."""
    section = BuiltUpSection(
        case.material, depth=case.depth, chord=CHORD, shear_stiffness=case.shear_stiffness
    )
    model = fa.Model()
    arch = model.add(fa.Arc(span=40, rise=10), rod(section), name="arch")
    model.fix(arch.start, "pinned")
    model.fix(arch.end, "pinned")
    for value, part in ((1.0, (0, 1)), (case.extra, (0, 0.5))):
        if pressure:
            model.load(fa.Pressure(arch, value, "hydrostatic", range=part))
        else:
            model.load(fa.LineLoad(arch, force=(0, -value), per="span", range=part))
    return model


def peak_loads(name: str) -> dict[str, float | None]:
    """Return a row of the table."""
    path = riks(model_of(CASES[name]))
    return {
        "first yield": path.first_yield,
        "Engesser": path.critical_load,
        "reference": REFERENCE[name],
        "Haringx": riks(model_of(CASES[name], ReissnerRod)).critical_load,
        "normal pressure": riks(model_of(CASES[name], pressure=True)).critical_load,
    }


def past_the_peak(case: Case, rod: type[fa.Rod] = EngesserRod) -> fa.Path:
    """Return the path until the left quarter point has sunk far down the falling branch."""
    sag = 1.0 if case.material is STEEL else 5.0
    return riks(model_of(case, rod), {"displacement": -sag, "at": "arch@0.25", "dof": "uy"})


def draw() -> Any:
    """Return a figure of the paths, and of the spread of yielding along the arch."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, 2, figsize=(12, 8), layout="constrained")
    (plastic, elastic), (spread, modulus) = axes
    paths = {}
    for number, (name, case) in enumerate(CASES.items()):
        panel = plastic if case.material is STEEL else elastic
        for rod, style, label in ((EngesserRod, "o-", name), (ReissnerRod, "o:", None)):
            path = paths[name, rod] = past_the_peak(case, rod)
            curve = -path.displacements("arch@0.25", "uy"), path.load_factors / 1e3
            peaks = [point.index for point in path.critical_points]
            panel.plot(*curve, style, color=f"C{number}", markevery=peaks, label=label)
        panel.set(xlabel="sag of the left quarter point, m", ylabel="q, kN/m")
    plastic.set_title("Yielding: Engesser (solid) and Haringx (dotted)")
    elastic.set_title("Elastic: Engesser (solid) and Haringx (dotted)")

    path, t = paths["A2", EngesserRod], np.linspace(0, 1, 201)
    peak = path.critical_points[0]
    states = {"at the peak": peak, "falling": path[(peak.index + len(path)) // 2], "last": path[-1]}
    for label, state in states.items():
        fields = [state.forces(f"arch@{share}") for share in t]
        label = f"{label}, q = {state.load_factor / 1e3:.2f} kN/m"
        spread.plot(t, [field["yielded"] for field in fields], label=label)
        modulus.plot(t, [field["equivalent_modulus"] / STEEL.E for field in fields], label=label)
    spread.set(
        title="A2: yielded share of the section", xlabel="fraction of the arc", ylim=(0, 1.25)
    )
    modulus.set(title="A2: equivalent modulus / E", xlabel="fraction of the arc")
    for panel in (plastic, elastic, spread):
        panel.legend()
    return figure


if __name__ == "__main__":
    table = {name: peak_loads(name) for name in CASES}
    rows = [(name, *loads.values()) for name, loads in table.items()]
    print_table("Load q at first yield and at the peak, N/m", ["", *table["A1"]], rows)
    present(draw(), "rochev.png")
