"""Mostovoy's successive approximations for a buckled column of variable stiffness.

The moments of an assumed shape are integrated twice to give the next shape, until it stops
changing. The column has unit length and is inextensible, under a dead axial load.

The paper integrates along the chord and from an axis of symmetry. So it does not apply to slopes
beyond 90 degrees, nor to a pinned or clamped column whose stiffness is unsymmetric. Here the same
iteration runs along the arc and solves for the end reactions, which lifts both limits;
`Shape.within_paper` tells whether a result needed that.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Stiffness = Callable[[Array], Array | float]
Support = Literal["pinned", "cantilever", "clamped"]

# EI is sampled at cell centres, so a step in it at any multiple of 1/4000 costs no accuracy.
ARC = np.linspace(0.0, 1.0, 4001)
_CENTRES = (ARC[1:] + ARC[:-1]) / 2


class Shape(NamedTuple):
    """A converged state. The arrays hold values at the arc lengths `ARC`."""

    load: float
    x: Array
    y: Array
    slope: Array
    transverse_reaction: float
    approximations: int
    within_paper: bool


def solve_direct(stiffness: Stiffness, support: Support, load: float) -> Shape:
    """Find the buckled shape under a load above the Euler load."""
    if load <= (critical := euler_load(stiffness, support)):
        raise ValueError(f"a load of {load:g} does not exceed the Euler load {critical:g}")
    return _iterate(stiffness, support, lambda _: load)


def solve_inverse(stiffness: Stiffness, support: Support, deflection: float) -> Shape:
    """Find the lowest load that gives this largest deflection."""
    if not 0 < deflection < 1:
        raise ValueError(f"the deflection must lie between 0 and the length 1, not {deflection:g}")
    return _iterate(stiffness, support, lambda per_unit_load: deflection / per_unit_load)


def euler_load(stiffness: Stiffness, support: Support) -> float:
    """Find the first critical load, as the inverse problem of a vanishing deflection."""
    return solve_inverse(stiffness, support, 1e-8).load


def _iterate(stiffness: Stiffness, support: Support, load_for: Callable[[float], float]) -> Shape:
    """Repeat the approximation; `load_for` maps the deflection under unit load to the load."""
    flexibility = np.ones_like(_CENTRES) / stiffness(_CENTRES)
    slope = 0.5 * np.sin(np.pi * ARC / 2) if support == "cantilever" else 0.5 - ARC
    for count in range(1, 20_000):
        unit_slope, unit_reaction = _bend(slope, flexibility, support)
        load = load_for(float(np.abs(_deflection(unit_slope, slope)).max()))
        previous, slope = slope, load * unit_slope
        steepest = np.abs(slope).max()
        if steepest >= np.pi:
            break
        if np.abs(slope - previous).max() < 1e-10 * steepest:
            symmetric = support == "cantilever" or np.allclose(flexibility, flexibility[::-1])
            within_paper = bool(symmetric and steepest <= np.pi / 2)
            x, y = _integral(np.cos(slope)), _integral(np.sin(slope))
            return Shape(load, x, y, slope, load * unit_reaction, count, within_paper)
    raise RuntimeError("the approximations do not converge: the column may never reach this state")


def _bend(slope: Array, flexibility: Array, support: Support) -> tuple[Array, float]:
    """Return the slopes and the transverse reaction that a unit load on this shape causes."""
    x, y = _integral(np.cos(slope)), _integral(np.sin(slope))
    if support == "cantilever":
        return _integral(y[-1] - y, flexibility), 0.0
    from_load = _integral(-y, flexibility)
    if support == "pinned":
        rotation = -_deflection(from_load, slope)[-1] / _deflection(np.ones_like(y), slope)[-1]
        return from_load + rotation, 0.0
    if support != "clamped":
        raise ValueError(f"support must be pinned, cantilever or clamped, not {support!r}")
    # The end moment and the reaction bring the far end back to zero slope and zero deflection.
    parts = np.array(
        [from_load, _integral(np.ones_like(x), flexibility), _integral(x, flexibility)]
    )
    gaps = np.array([[part[-1], _deflection(part, slope)[-1]] for part in parts])
    redundants = np.linalg.solve(gaps[1:].T, -gaps[0])
    return from_load + redundants @ parts[1:], float(redundants[1])


def _deflection(slope: Array, previous: Array) -> Array:
    """Integrate sin(slope), with sin(θ)/θ from the previous shape to stay linear in the load."""
    return _integral(slope * np.sinc(previous / np.pi))


def _integral(values: Array, cell_weights: Array | float = 1.0) -> Array:
    """Integrate from s = 0 by the trapezoidal rule."""
    cells = (values[1:] + values[:-1]) / 2 * cell_weights * ARC[1]
    return np.concatenate([[0.0], np.cumsum(cells)])
