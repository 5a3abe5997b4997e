"""Scales that make the entries of a mixed tangent comparable, whatever the units.

Pivoting, the test for mechanisms and Newton's test of the forces all work on the scaled system.
"""

from collections.abc import Sequence

import numpy as np

from femarch.arrays import Floats, Ints


def balance(
    powers: Floats,
    elements: Sequence[tuple[Ints, Floats, Floats]],
    links: Sequence[tuple[Ints, Floats]],
    extent: float,
) -> Floats:
    """Return for each unknown the size at which it stores about one unit of energy.

    Parameters
    ----------
    powers
        The power of length in each unknown's unit; NaN for forces.
    elements
        Unknowns, matrices at rest and lengths of each block of elements.
    links
        Unknowns and matrices of the other blocks.
    """
    is_force = np.isnan(powers)
    stiffness, scales = np.full(len(powers), np.inf), np.full(len(powers), np.inf)
    energies = [np.empty(0)]
    with np.errstate(divide="ignore", invalid="ignore"):
        for unknowns, matrices, lengths in elements:
            forces = is_force[unknowns]
            squares = np.where(
                forces, 0.0, lengths[:, None] ** (2 * np.nan_to_num(powers)[unknowns])
            )
            coupling = np.einsum("eij,eij,ej->ei", matrices, matrices, squares)
            diagonal = np.abs(np.einsum("eii->ei", matrices))
            own = np.where(forces, coupling / diagonal, diagonal * squares)
            # The softest strain sets the scale, as the others may be rigid.
            round_off = 1e-16 * np.where(forces, 0.0, own).max(axis=1, keepdims=True)
            energy = np.where(own > round_off, own, np.inf).min(axis=1, keepdims=True)
            np.minimum.at(stiffness, unknowns[~forces], (energy / squares)[~forces])
            scales[unknowns[forces]] = np.sqrt(energy / coupling)[forces]
            energies.append(energy[np.isfinite(energy)])
        known = np.concatenate(energies)
        fallback = (np.median(known) if len(known) else 1.0) / extent ** (2 * powers[~is_force])
        scales[~is_force] = (
            np.where(np.isfinite(stiffness[~is_force]), stiffness[~is_force], fallback) ** -0.5
        )
        unscaled = ~np.isfinite(scales)
        largest = np.zeros(len(powers))
        for unknowns, matrices, *_ in [*links, *elements]:
            if unscaled[unknowns].any():
                sizes = np.where(is_force[unknowns], 0.0, scales[unknowns])
                rows = np.einsum("eij,eij,ej->ei", matrices, matrices, sizes**2)
                np.add.at(largest, unknowns, rows + np.abs(np.einsum("eii->ei", matrices)))
        scales[unscaled] = np.where(largest[unscaled] > 0, largest[unscaled], 1.0) ** -0.5
    return scales
