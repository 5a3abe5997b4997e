"""A single-layer lattice dome from arrays, with pinned and with rigid joints.

The load factor is snow in kN/m² of plan; units are otherwise N and m. Name a folder on the
command line to save the pictures there.
"""

import numpy as np
from scipy.spatial import Delaunay

import femarch as fa
from femarch.arrays import Floats, Ints
from femarch.elements import KirchhoffRod, Truss
from femarch.examples._report import output_file, print_table
from femarch.materials import Elastic, Tube
from femarch.solvers import riks

SPAN, RISE, RINGS = 24.0, 3.0, 4
TUBE = Tube(Elastic(E=210e9, nu=0.3), diameter=0.1143, thickness=0.005)


def lattice(rings: int) -> tuple[Floats, Ints, Floats]:
    """Return joints on a spherical cap, the bars between them, and each joint's area in plan.

    Ring k has 6k joints, and the last ring is the edge. The dome's axis is y.
    """
    turns = [np.exp(2j * np.pi * np.arange(6 * k) / (6 * k)) * k for k in range(1, rings + 1)]
    plan = np.concatenate([[0], *turns]) * SPAN / (2 * rings)
    radius = (SPAN**2 / 4 + RISE**2) / (2 * RISE)
    heights = np.sqrt(radius**2 - abs(plan) ** 2) - (radius - RISE)
    triangles = Delaunay(np.column_stack([plan.real, plan.imag])).simplices
    sides = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    a, b, c = plan[triangles].T
    thirds = abs(((b - a).conj() * (c - a)).imag) / 6
    areas = np.bincount(triangles.ravel(), thirds.repeat(3))
    return (
        np.column_stack([plan.real, heights, plan.imag]),
        np.unique(np.sort(sides), axis=0),
        areas,
    )


def dome(element: fa.Element, rings: int = RINGS) -> fa.Model:
    """Return the dome on a pinned edge, with the snow gathered at its joints."""
    points, bars, areas = lattice(rings)
    model = fa.Model("Lattice dome")
    model.add_mesh(points, bars, element, name="lattice")
    edge = len(points) - 6 * rings
    model.fix(points[edge:], "pinned")
    for point, area in zip(points[:edge], areas, strict=False):
        model.load(fa.Force(point, force=(0, -1e3 * area, 0)))
    model.monitor("apex", points[0])
    return model


def critical_points() -> dict[str, fa.CriticalPoint]:
    """Return the first loss of stability. Only rods can buckle between the joints."""
    elements = {"pinned": Truss(TUBE), "rigid": KirchhoffRod(TUBE)}
    return {name: riks(dome(element)).critical_points[0] for name, element in elements.items()}


if __name__ == "__main__":
    found = critical_points()
    rows = [
        (name, point.load_factor, point.kind, point.multiplicity, point.max_displacement("uy"))
        for name, point in found.items()
    ]
    print_table("Elastic critical loads", ["joints", "kN/m²", "kind", "modes", "sag, m"], rows)
    for name, point in found.items():
        point.mode.show(file=output_file(f"lattice_dome_{name}.png"))
