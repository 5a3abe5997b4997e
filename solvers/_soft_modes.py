"""The motions of least stiffness, followed along a path.

Vectors here are weighted, so the operator is the compliance ``W K⁻¹ W``, which has no units and
ignores the force unknowns. Its largest eigenvalues belong to the modes nearest to instability.
"""

from dataclasses import dataclass

import numpy as np

from femarch.arrays import Floats
from femarch.contracts.matrix import Factorisation

from ._rest import random_vectors

TRACKED = 5


class Pinned(Factorisation):
    """A factorisation that keeps ``pins · x`` at zero, to hold modes that have no stiffness."""

    def __init__(self, free: Factorisation, pins: Floats) -> None:
        self._free, self._pins = free, pins
        self.responses = free.solve(pins)
        self.compliance = pins @ self.responses.T
        self._flips = int((np.linalg.eigvals(np.nan_to_num(self.compliance)).real < 0).sum())
        self.negatives = None if free.negatives is None else free.negatives - self._flips

    @property
    def sign(self) -> int:
        return -self._free.sign if self._flips % 2 else self._free.sign

    def solve(self, loads: Floats) -> Floats:
        x = self._free.solve(loads)
        for _ in range(2):  # the second pass removes what cancellation left
            x = x - np.linalg.solve(self.compliance, self._pins @ x.T).T @ self.responses
        return x


@dataclass(frozen=True)
class SoftModes:
    """An orthonormal basis (m, size), its responses, and the compliance projected on it."""

    basis: Floats
    responses: Floats
    compliance: Floats

    @property
    def stiffnesses(self) -> Floats:
        """The sizes of the modes' stiffnesses, rising."""
        return np.sort(1 / np.abs(np.linalg.eigvals(self.compliance)))

    def nearest(self, count: int, weights: Floats) -> Floats:
        """Return the motions (count, size) that are nearest to having no stiffness."""
        combinations = np.linalg.svd(self.responses * weights, full_matrices=False)[0]
        return np.asarray(combinations.T[:count] @ self.responses)


def soft_modes(
    factor: Factorisation, weights: Floats, previous: SoftModes | None, count: int = TRACKED
) -> SoftModes:
    """Improve the previous point's modes by inverse iteration."""
    vectors = random_vectors(min(count, len(weights)), len(weights))
    if previous is not None:
        # The last vector stays random, or a mode of another symmetry could never enter.
        known = previous.responses[: len(vectors) - 1] * weights
        vectors[: len(known)] = known
    for _ in range(1 if previous else 2):
        vectors = factor.solve(_orthonormal(vectors) * weights) * weights
    basis = _orthonormal(vectors)
    responses = factor.solve(basis * weights)
    compliance = (basis * weights) @ responses.T
    # A small or rigid system has fewer modes than vectors.
    _, sizes, turn = np.linalg.svd(compliance)
    turn = turn[sizes > 1e-12 * sizes[0]]
    return SoftModes(turn @ basis, turn @ responses, turn @ compliance @ turn.T)


def _orthonormal(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.qr(vectors.T)[0].T)


def stiffness_ratios(
    before: Factorisation, after: SoftModes, weights: Floats
) -> tuple[Floats, Floats]:
    """Return each mode's stiffness after a step over that before, and its sign after.

    A ratio ρ puts the mode's critical point at the share ``1 / (1 - ρ)`` of the step.
    """
    if not len(after.basis):
        return np.empty(0), np.empty(0)
    loads = after.basis * weights
    earlier = loads @ before.solve(loads).T
    ratios, vectors = np.linalg.eig(np.linalg.solve(after.compliance, earlier))
    # Round-off can turn a repeated ratio into a complex pair.
    real = np.abs(ratios.imag) <= 1e-4 * np.abs(ratios)
    signs = np.sign(np.einsum("ik,ij,jk->k", vectors.conj(), after.compliance, vectors).real)
    return ratios.real[real], signs[real]
