"""Compiled passes from unknowns to integration points and back.

An element's *slots* hold its values field by field, a spatial rotation as four quaternion
components. Variable ``i`` at point ``g`` is ``shapes[g, i] · slots[starts[g, i]:][:counts[i]]``,
divided by the Jacobian if it is a slope.
"""

import numpy as np

from femarch.arrays import Floats, Ints
from femarch.kernels.cache import helper, kernel

_VALUES = "Array(float64, 1, 'C', readonly=True)"
_INTERPOLATION = "int64[:, ::1], int64[::1], int64[::1], float64[:, :, ::1], float64[:, ::1]"


@kernel(f"float64[:, ::1]({_VALUES}, int64[:, ::1], {_INTERPOLATION})")
def interpolate(
    values: Floats,
    slots: Ints,
    starts: Ints,
    counts: Ints,
    slopes: Ints,
    shapes: Floats,
    jacobian: Floats,
) -> Floats:
    """Return the variables at all points (elements · points, variables)."""
    elements, points = jacobian.shape
    variables = np.empty((elements * points, len(counts)))
    for e in range(elements):
        for g in range(points):
            for i in range(len(counts)):
                first = starts[g, i]
                # A slope of differences is exactly zero for a rigid shift, however large.
                base = values[slots[e, first]] if slopes[i] else 0.0
                total = 0.0
                for a in range(counts[i]):
                    total += shapes[g, i, a] * (values[slots[e, first + a]] - base)
                variables[e * points + g, i] = total / jacobian[e, g] if slopes[i] else total
    return variables


@helper
def _to_spin(w: float, x: float, y: float, z: float, q: Floats) -> tuple[float, float, float]:
    """Turn forces on the components of the quaternion ``q`` into a moment in global axes."""
    return (
        0.5 * (q[0] * x - q[1] * w + q[2] * z - q[3] * y),
        0.5 * (q[0] * y - q[2] * w + q[3] * x - q[1] * z),
        0.5 * (q[0] * z - q[3] * w + q[1] * y - q[2] * x),
    )


@kernel(
    f"void({_VALUES}, int64[:, ::1], {_INTERPOLATION}, float64[:, ::1], float64[:, ::1], "
    "int64[:, ::1], boolean, int64[:, ::1], int64[::1], int64[:, ::1], int64[::1], "
    "float64[:, ::1], float64[:, :, ::1])"
)
def integrate(
    values: Floats,
    slots: Ints,
    starts: Ints,
    counts: Ints,
    slopes: Ints,
    shapes: Floats,
    jacobian: Floats,
    weights: Floats,
    derivatives: Floats,
    pairs: Ints,
    symmetric: bool,
    quaternions: Ints,
    columns: Ints,
    unknowns: Ints,
    rows: Ints,
    vectors: Floats,
    matrices: Floats,
) -> None:
    """Add residual and load rate to ``vectors``, and each element's tangent to its matrix.

    For spatial rotations the tangent is the second derivative along ``exp(θ) q``, which is
    symmetric for conservative work and equals the plain derivative at equilibrium.
    """
    elements, points = jacobian.shape
    size, count = slots.shape[1], len(counts)
    local = np.empty((size + 2, size))  # the last two rows are residual and load rate
    factors = np.empty(count)
    q = np.empty(4)
    for e in range(elements):
        local[:] = 0.0
        for g in range(points):
            n = e * points + g
            for i in range(count):
                factors[i] = 1.0 / jacobian[e, g] if slopes[i] else 1.0
                weight = weights[e, g] * factors[i]
                force, rate = weight * derivatives[n, i], weight * derivatives[n, count + i]
                first = np.uint64(starts[g, i])
                for a in range(np.uint64(counts[i])):
                    local[size, first + a] += force * shapes[g, i, a]
                    local[size + 1, first + a] += rate * shapes[g, i, a]
            for k in range(len(pairs)):
                i, j = np.uint64(pairs[k, 0]), np.uint64(pairs[k, 1])
                entry = weights[e, g] * factors[i] * factors[j] * derivatives[n, 2 * count + k]
                if symmetric and i == j:
                    entry *= 0.5
                if entry != 0.0:
                    first, second = np.uint64(starts[g, i]), np.uint64(starts[g, j])
                    for a in range(np.uint64(counts[i])):
                        part = entry * shapes[g, i, a]
                        for b in range(np.uint64(counts[j])):
                            local[first + a, second + b] += part * shapes[g, j, b]
        for k in range(len(quaternions)):
            w, x, y, z = quaternions[k, 0], quaternions[k, 1], quaternions[k, 2], quaternions[k, 3]
            radial = 0.0
            for c in range(4):
                q[c] = values[slots[e, quaternions[k, c]]]
                radial += q[c] * local[size, quaternions[k, c]]
            for r in range(size + 2):
                local[r, x], local[r, y], local[r, z] = _to_spin(
                    local[r, w], local[r, x], local[r, y], local[r, z], q
                )
            for r in range(size):
                local[x, r], local[y, r], local[z, r] = _to_spin(
                    local[w, r], local[x, r], local[y, r], local[z, r], q
                )
            for c in range(1, 4):
                slot = quaternions[k, c]
                local[slot, slot] -= radial * (0.125 if symmetric else 0.25)
        matrix = matrices[rows[e]]
        mirror = 1.0 if symmetric else 0.0
        for r in range(size):
            if columns[r] >= 0:
                row = np.uint64(columns[r])
                vectors[0, unknowns[e, row]] += local[size, r]
                vectors[1, unknowns[e, row]] += local[size + 1, r]
                for c in range(size):
                    if columns[c] >= 0:
                        matrix[row, np.uint64(columns[c])] += local[r, c] + mirror * local[c, r]
