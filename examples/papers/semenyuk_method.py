"""Semenyuk's (2013) incremental equations, solved by Godunov's orthogonalisation.

A symmetric arch of base radius R₀ = 1 and bending stiffness D = 1 carries dead pressure q. With
curvature k and the strain ε = (T − kM) t²/12, the paper's equations (14) are

    v′ = kw + ε − θ²/2     w′ = θ − kv       θ′ = kε − M
    T′ = kQ                Q′ = −kT − q      M′ = Q − Tθ

Two things differ from the paper. Half the arch is integrated, which separates limit points from
antisymmetric bifurcations. And each Euler step is corrected back to equilibrium, unless declined.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

Array = NDArray[np.float64]
Supports = Literal["hinged", "clamped"]

V, W, THETA, T, Q, M, LOAD = range(7)
_FREE_AT_SUPPORT = {"hinged": [THETA, T, Q, LOAD], "clamped": [T, Q, M, LOAD]}
_SYMMETRIC, _ANTISYMMETRIC = [V, THETA, Q], [W, T, M]  # what vanishes at midspan


class HalfArch(NamedTuple):
    """Circular segments from a support to midspan; convex ones have positive curvature."""

    curvatures: Array
    lengths: Array
    thickness: float


class CriticalPoint(NamedTuple):
    """The load qR₀³/D, what happens there, and the inward deflection w/t at midspan."""

    load: float
    kind: Literal["limit", "bifurcation"]
    midspan_deflection: float


def circular(opening: float, thickness: float = 0.01) -> HalfArch:
    """Describe a circular arch with this opening angle in radians."""
    return HalfArch(np.ones(16), np.full(16, opening / 32), thickness)


def corrugated(waves: int, thickness: float = 0.01) -> HalfArch:
    """Describe the paper's corrugated semicircle, supported at two crests."""
    polar = np.pi / (2 * waves)
    convex, concave = np.pi / 4 + 2 * polar, -np.pi / 4  # the angles that the arcs turn through
    pieces = max(1, 8 // waves)
    half_turns = np.resize([convex, concave, concave, convex], 2 * waves).repeat(pieces) / 2
    curvatures = np.sin(half_turns) / np.sin(polar / 2)
    return HalfArch(curvatures, half_turns / curvatures / pieces, thickness)


def first_critical_point(
    arch: HalfArch, supports: Supports, step: float = 0.25, corrected: bool = True
) -> CriticalPoint:
    """Follow the symmetric path, in steps measured in Euler loads of the half arch."""
    step *= (np.pi / arch.lengths.sum()) ** 2
    state = np.zeros((len(arch.lengths) + 1, 7))
    tangent, _, tests = _solve_increments(arch, supports, state)
    if abs(tests[1]) < 1e-9:  # a mechanism, such as a ring whose two hinges coincide
        return CriticalPoint(0.0, "bifurcation", 0.0)
    direction = np.sign(tangent[0, LOAD])

    def advance(distance: float) -> tuple[Array, Array, Array]:
        trial = state + direction * distance * tangent
        for _ in range(20):
            new_tangent, correction, new_tests = _solve_increments(arch, supports, trial)
            if not corrected or np.abs(correction).max() <= 1e-9 * step:
                return trial, new_tangent, new_tests
            trial = trial + correction
        raise RuntimeError(f"no equilibrium beyond the load {state[0, LOAD]:g}: shorten the step")

    for _ in range(10_000):
        *ahead, new_tests = advance(step)
        if (crossed := np.flatnonzero(new_tests * tests <= 0)).size:
            distance, test = min(
                (brentq(lambda d, i=i: advance(d)[2][i], 0, step, xtol=1e-8 * step), i)
                for i in crossed
            )
            midspan = advance(distance)[0][-1]
            kind = "bifurcation" if test else "limit"
            return CriticalPoint(float(midspan[LOAD]), kind, float(midspan[W] / arch.thickness))
        state, tangent = ahead
    raise RuntimeError(f"no critical point up to the load {state[0, LOAD]:g}")


def _solve_increments(arch: HalfArch, supports: Supports, state: Array) -> tuple[Array, ...]:
    """Return the unit tangent, the correction, and the limit and bifurcation determinants."""
    ends = _integrate(arch, state[:-1])
    # Columns: four solutions that satisfy the support, and one that closes the gaps in `state`.
    bases = [np.column_stack([np.eye(7)[:, _FREE_AT_SUPPORT[supports]], np.zeros(7)])]
    triangles = []
    for end, next_start in zip(ends, state[1:], strict=True):
        carried = end[:, 1:] @ bases[-1]
        carried[:, 4] += end[:, 0] - next_start
        basis, triangle = np.linalg.qr(carried)
        # Keeping each vector's sense keeps the determinants continuous; the last keeps its size.
        scale = np.append(np.sign(triangle.diagonal()[:4]), triangle[4, 4])
        triangle[:4] *= scale[:4, None]
        triangle[4, 4] = 1.0
        bases.append(basis * scale)
        triangles.append(triangle)

    symmetric, antisymmetric = bases[-1][_SYMMETRIC], bases[-1][_ANTISYMMETRIC]
    minors = np.array(
        [(-1) ** i * np.linalg.det(np.delete(symmetric, [i, 4], 1)) for i in range(4)]
    )
    shortest = np.linalg.lstsq(symmetric[:, :4], -symmetric[:, 4] - state[-1, _SYMMETRIC])[0]
    constants = [np.array([[*minors / np.linalg.norm(minors), 0.0], [*shortest, 1.0]]).T]  # (27)
    for triangle in reversed(triangles):
        constants.append(np.linalg.solve(triangle, constants[-1]))
    tangent, correction = np.einsum("sij,sjk->ksi", bases, constants[::-1])
    return tangent, correction, np.array([minors[3], np.linalg.det(antisymmetric[:, :3])])


def _integrate(arch: HalfArch, starts: Array, steps: int = 16) -> Array:
    """Carry the state (column 0) and seven unit increments over all segments by Runge-Kutta."""
    k, h = arch.curvatures[:, None], arch.lengths[:, None] / steps

    def rates(z: Array) -> Array:
        v, w, theta, axial, shear, moment, load = z
        strain = (axial - k * moment) * arch.thickness**2 / 12
        # The two nonlinear terms are linearised for the increments, which doubles column 0.
        halve = np.array([0.5] + 7 * [1.0])
        sag = halve * theta[:, :1] * theta
        lever = halve * (axial[:, :1] * theta + axial * theta[:, :1])
        kinematics = [k * w + strain - sag, theta - k * v, k * strain - moment]
        return np.array([*kinematics, k * shear, -k * axial - load, shear - lever, 0 * load])

    z = np.array([np.column_stack([start, np.eye(7)]) for start in starts]).swapaxes(0, 1)
    for _ in range(steps):
        a = rates(z)
        b = rates(z + h / 2 * a)
        c = rates(z + h / 2 * b)
        z = z + h / 6 * (a + 2 * b + 2 * c + rates(z + h * c))
    return z.swapaxes(0, 1)
