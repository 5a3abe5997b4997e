"""A tied-arch road bridge: two braced ribs, hangers, tie girders and a deck on cross beams.

The steel's weight and the deck's are held, and the load factor multiplies the traffic.
Units are N, m and kg. The steel stays elastic, which it would not up to the buckling load. Name a
folder on the command line to save the pictures there.
"""

from typing import Any

import numpy as np

import femarch as fa
from femarch.elements import KirchhoffRod, Truss
from femarch.examples._report import output_file, present, print_table
from femarch.materials import Box, Circle, Elastic, Tube
from femarch.solvers import buckling, riks, vibration

SPAN, RISE, WIDTH, PANELS = 80.0, 14.0, 10.0, 10
GRAVITY = 9.81
DECK = 750.0
"""Slab and surfacing in kg/m², carried by the cross beams and not acting with them."""
TRAFFIC = 5e3
"""N/m², on the whole deck."""

STEEL = Elastic(E=210e9, nu=0.3, density=7850)
RIB = KirchhoffRod(Box(STEEL, width=0.7, depth=0.8, thickness=0.025))
TIE = KirchhoffRod(Box(STEEL, width=0.7, depth=1.4, thickness=0.02))
CROSS_BEAM = KirchhoffRod(Box(STEEL, width=0.4, depth=0.9, thickness=0.016))
STRUT = KirchhoffRod(Tube(STEEL, diameter=0.4064, thickness=0.0125))
HANGER = Truss(Circle(STEEL, diameter=0.08))
DIAGONAL = Truss(Tube(STEEL, diameter=0.2191, thickness=0.01))


def bridge() -> fa.Model:
    """Return the bridge: x along it, y up and z across."""
    model = fa.Model("Tied-arch bridge")
    x = np.linspace(0, SPAN, PANELS + 1)
    deck = np.array([[(station, 0, z) for station in x] for z in (0, WIDTH)])
    arch = deck + np.outer(4 * RISE * x * (SPAN - x) / SPAN**2, (0, 1, 0))

    for side, name in enumerate(("near", "far")):
        model.add(fa.Parabola(SPAN, RISE).moved(deck[side, 0]), RIB, name=f"{name} rib")
        model.add(fa.Line(deck[side, 0], deck[side, -1]), TIE, name=f"{name} tie")
        for foot, head in zip(deck[side, 1:-1], arch[side, 1:-1], strict=True):
            model.add(fa.Line(foot, head), HANGER)
    for i in range(2, PANELS - 1):  # the portals stay open for traffic
        model.add(fa.Line(*arch[:, i]), STRUT)
    for i in range(PANELS):  # the deck's diagonals stand for the slab's stiffness in plan
        for level in (deck, arch) if 2 <= i < PANELS - 2 else (deck,):
            model.add(fa.Line(level[i % 2, i], level[1 - i % 2, i + 1]), DIAGONAL)

    panel = SPAN / PANELS
    for i in range(PANELS + 1):
        beam = model.add(fa.Line(*deck[:, i]), CROSS_BEAM)
        carried = panel if 0 < i < PANELS else panel / 2
        for t in (1 / 6, 1 / 2, 5 / 6):
            model.connect(fa.Mass(beam.at(t), DECK * carried * WIDTH / 3))
        model.load(fa.LineLoad(beam, force=(0, -TRAFFIC * carried)))
    model.load(fa.SelfWeight((0, -GRAVITY), held=True))

    # The bearings let the bridge expand both ways, so the ties take all the thrust.
    model.fix(deck[0, 0], "pinned")
    model.fix(deck[1, 0], ["ux", "uy"])
    model.fix(deck[0, -1], ["uy", "uz"])
    model.fix(deck[1, -1], ["uy"])
    model.monitor("crown", "near rib@0.5")
    return model


def imperfect_path() -> fa.Path:
    """Return the path of a bridge that is out of true by span/1000, in its first buckling mode."""
    model = bridge()
    model.imperfection(mode=1, amplitude=SPAN / 1000)
    return riks(model, {"max_displacement": SPAN / 80, "dof": "uz"})


def direction(mode: fa.Mode) -> str:
    """Say which way a mode moves most."""
    return "lateral" if mode.max_displacement("uz") > mode.max_displacement("uy") else "vertical"


def draw(path: fa.Path, critical_load: float) -> Any:
    """Return a figure of the traffic's factor against the largest deflections."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(layout="constrained")
    for dof, label in (("uy", "vertical"), ("uz", "lateral")):
        axes.plot([point.max_displacement(dof) for point in path], path.load_factors, label=label)
    axes.axhline(critical_load, color="0.5", linestyle="--", label="critical load as drawn")
    axes.set(xlabel="largest deflection, m", ylabel="factor on the traffic")
    axes.legend()
    return figure


if __name__ == "__main__":
    model = bridge()
    modes, vibrations, perfect = buckling(model, count=3), vibration(model, count=4), riks(model)
    rows = [(direction(mode), mode.load_factor) for mode in modes]
    print_table("Linearised buckling", ["mode", "factor on the traffic"], rows)
    rows = [(direction(mode), (mode.frequency or 0) / (2 * np.pi)) for mode in vibrations]
    print_table("Vibration under dead load", ["mode", "Hz"], rows)
    critical = perfect.critical_points[0]
    print(f"\nTie force under dead load: {perfect[0].forces('near tie@0.45')['N'] / 1e3:.0f} kN")
    print(f"As drawn, the bridge has a {critical.kind} point at {critical.load_factor:.5g}")
    modes[0].show(file=output_file("tied_arch_bridge_buckling.png"))
    vibrations[0].show(file=output_file("tied_arch_bridge_vibration.png"))
    present(draw(imperfect_path(), critical.load_factor), "tied_arch_bridge_path.png")
