"""Morgaevsky's (1938) shooting and Picard methods for the buckling of parabolic arches.

The arch (span l, rise h) is inextensible and carries a vertical load q per unit span. A is its
out-of-plane bending stiffness and C its torsional stiffness. Loads are returned as k = ql³/A; the
paper's other measure is m = k / (8h/l)³. Equation numbers are the paper's.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, newton

Array = NDArray[np.inexact]

# Unknown at the crown, of (V, V′, V″, φ, φ′, v); the other three vanish there.
_FREE_AT_CROWN = {"symmetric": [1, 3, 5], "antisymmetric": [0, 2, 4]}


class Arch(NamedTuple):
    """An out-of-plane problem. A follower load turns with the section; a fork holds its twist."""

    rise_over_span: float
    stiffness_ratio: float = 1.0  # A/C
    load: Literal["dead", "follower"] = "dead"
    ends: Literal["clamped", "fork"] = "clamped"
    mode: Literal["symmetric", "antisymmetric"] = "symmetric"


def lateral_load(arch: Arch) -> float:
    """Find the lowest real eigenvalue k by shooting (Tables 1, 3 and 4)."""
    return _lowest_root(partial(end_determinant, arch))


def complex_lateral_load(arch: Arch, guess: complex) -> complex:
    """Find the eigenvalue near a complex guess: under follower load two real ones can merge."""
    return complex(newton(lambda k: end_determinant(arch, k)[0], guess, tol=1e-8))


def end_determinant(arch: Arch, loads: ArrayLike) -> Array:
    """Shoot from the crown for each load k; the result is zero where the supports can be met."""
    e, n = 4 * arch.rise_over_span, arch.stiffness_ratio
    m = np.atleast_1d(loads) / (2 * e) ** 3

    def rates(t: float, state: Array) -> list[Array]:
        torque, d_torque, dd_torque, twist, d_twist, _ = state
        s = 1 + (e * t) ** 2
        dead = e * (s * t * d_twist - twist) / s - n * e**2 * t * torque  # (6) less (16)
        bracket = s * d_torque - e**2 * t * torque + {"dead": dead, "follower": 0}[arch.load]
        dd_twist = (1 + n) * e * d_torque + (2 * n - 1) * e**3 * t * torque / s  # (7)
        dd_twist -= 2 * e**2 * t * d_twist / s + e**2 * twist / s**2
        d_deflection = s**1.5 * (e * n * torque - d_twist)  # (8)
        return [d_torque, dd_torque, -m * e**2 * s**0.5 * bracket, d_twist, dd_twist, d_deflection]

    starts = np.eye(6)[:, _FREE_AT_CROWN[arch.mode], None] * np.ones_like(m)
    torque, d_torque, _, twist, d_twist, deflection = _shoot(rates, starts)
    bending = {"clamped": d_twist - e * n * torque, "fork": d_torque - e**2 * torque / (1 + e**2)}
    return np.linalg.det(np.transpose([twist, bending[arch.ends], deflection]))


def in_plane_load(rise_over_span: float, ends: Literal["two-hinged", "clamped"]) -> float:
    """Find ql³/B of the antisymmetric in-plane mode under dead load (Fig. 5)."""
    e = 4 * rise_over_span

    def determinant(loads: ArrayLike) -> Array:
        thrust = np.atleast_1d(loads) / (8 * e)  # in units of B / (l/2)²

        def rates(t: float, state: Array) -> list[Array]:
            _, rotation, moment, shear = state
            s = 1 + (e * t) ** 2
            return [rotation, s**0.5 * moment, shear - thrust * s * rotation, 0 * shear]

        starts = np.eye(4)[:, [1, 3], None] * np.ones_like(thrust)
        deflection, rotation, moment, _ = _shoot(rates, starts)
        held = {"two-hinged": moment, "clamped": rotation}[ends]
        return np.linalg.det(np.transpose([deflection, held]))

    return _lowest_root(determinant)


def picard_load(rise_over_span: float) -> float:
    """Estimate k for forks and follower load by one Picard step (Table 3).

    Equation (22) is corrected: it is printed with q₁/24 for q₁/6 and the wrong sign of e⁴p₁.
    """
    e = 4 * rise_over_span
    p = 1 / (5 + 4 * e**2)
    q = -(3 + 2 * e**2) * p / 6
    quadratic = 1 / 24 + q / 6 + e**2 * (2 / 45 + 3 * q / 14) + e**4 * (1 / 105 + 4 * q / 63)
    linear = 1 / 2 - p / 6 + e**2 * (1 / 3 - 3 * p / 14) - 4 * e**4 * p / 63
    kappa = 2 / (linear + np.sqrt(linear**2 - 4 * quadratic))  # the smallest positive root
    return float(8 * kappa * np.arcsinh(e))


def rectangle_stiffness_ratio(width_over_depth: float) -> float:
    """Return (A/C)/(E/G) by Saint-Venant's series (Table 2); the width is out of the plane."""
    short, long = sorted([width_over_depth, 1.0])
    odd = np.arange(1, 200, 2)
    series = np.sum(np.tanh(odd * np.pi * long / (2 * short)) / odd**5)
    torsion_constant = long * short**3 / 3 * (1 - 192 / np.pi**5 * short / long * series)
    return float(width_over_depth**3 / 12 / torsion_constant)


def _shoot(rates: Callable[[float, Array], list[Array]], starts: Array) -> Array:
    """Integrate a stack of starting values from the crown, t = 0, to the support, t = 1."""

    def flat_rates(t: float, state: Array) -> Array:
        return np.ravel(rates(t, state.reshape(starts.shape)))

    solution = solve_ivp(flat_rates, (0, 1), starts.ravel(), "DOP853", rtol=1e-10, atol=1e-12)
    return solution.y[:, -1].reshape(starts.shape)


def _lowest_root(determinant: Callable[[ArrayLike], Array]) -> float:
    """Scan the loads for the first change of sign, and refine it."""
    loads = np.append(0.0, np.geomspace(0.1, 1000.0, 300))
    changes = np.flatnonzero(np.diff(np.sign(determinant(loads))))
    if not changes.size:
        raise ValueError(f"the arch has no real eigenvalue below k = {loads[-1]:g}")
    return float(brentq(lambda k: determinant(k)[0], *loads[changes[0] :][:2], rtol=1e-10))
