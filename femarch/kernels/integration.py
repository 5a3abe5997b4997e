"""Compiled passes from unknowns through a form and back; `stencil` has their tables.

They take a batch of elements at a time, one in each lane, so nothing in between leaves the cache.
The form is a compiled function at an ``address``; see `derivation`.
"""

from typing import Any

from femarch.arrays import Floats, Ints
from femarch.base.compilation import helper, kernel
from femarch.base.simd import LANES, call, flat, gather, prefetch, spread, strided, vectors

_VALUES = "Array(float64, 1, 'C', readonly=True)"
_BATCHES = "float64[:, :, :, ::1]"
_ELEMENTS = f"int64, int64[:, :, ::1], {_BATCHES}, {_BATCHES}, int64[:, :, ::1], float64[:, :, ::1]"


@helper
def _interpolate(
    nodal: Any, g: int, spans: Ints, shapes: Floats, jacobian: Any, variables: Any
) -> None:
    count = spans.shape[1]
    for i in range(count):
        span, shape = (
            flat(spans, (g * count + i) * 3),
            flat(shapes, (g * count + i) * (len(spans) + 1)),
        )
        own, total = vectors(nodal, span[0]), spread(0.0)
        # A slope of differences is exactly zero for a rigid shift, however large.
        base = own[0] if span[2] else total
        for a in range(span[1]):
            total += shape[a] * (own[a] - base)
        variables[i] = total / jacobian if span[2] else total


@kernel(
    f"int64(int64, {_VALUES}, float64[::1], {_ELEMENTS}, float64[:, ::1], float64[::1], "
    "int64, int64)"
)
def measure(
    address: int,
    values: Floats,
    factors: Floats,
    elements: int,
    slots: Ints,
    geometry: Floats,
    constants: Floats,
    spans: Ints,
    shapes: Floats,
    reported: Floats,
    work: Floats,
    first: int,
    last: int,
) -> int:
    """Fill ``reported`` (elements · points, formulas) for some batches."""
    size, points, formulas = slots.shape[1], len(spans), reported.shape[1]
    nodal, variables = vectors(work, 0), vectors(work, size * LANES)
    out = flat(variables, spans.shape[1])
    for batch in range(first, last):
        for k in range(size):
            nodal[k] = gather(flat(values, 0), flat(slots, (batch * size + k) * LANES))
        for g in range(points):
            point = batch * points + g
            jacobian = vectors(geometry, point * 2 * LANES)[0]
            _interpolate(nodal, g, spans, shapes, jacobian, variables)
            known = flat(constants, point * constants.shape[2] * LANES)
            call(address, (flat(variables, 0), known, known, flat(factors, 0), out))
            for lane in range(min(LANES, elements - batch * LANES)):
                target = flat(reported, ((batch * LANES + lane) * points + g) * formulas)
                for k in range(formulas):
                    target[k] = out[k * LANES + lane]
    return 0


@helper
def _turn(table: Any, nodal: Any, quaternions: Ints, turns: Ints) -> None:
    """Make moments of the forces on each quaternion's components.

    The tangent is the second derivative along ``exp(θ) q``, which is symmetric for conservative
    work and equals the plain derivative at equilibrium.
    """
    done = 0
    for node in range(len(quaternions)):
        own = flat(quaternions, node * quaternions.shape[1])
        qw, qx = 0.5 * nodal[own[0]], 0.5 * nodal[own[1]]
        qy, qz = 0.5 * nodal[own[2]], 0.5 * nodal[own[3]]
        radial = qw * table[own[4]] + qx * table[own[5]] + qy * table[own[6]] + qz * table[own[7]]
        for k in range(done, own[11]):
            at = flat(turns, 4 * k)
            w, x, y, z = table[at[0]], table[at[1]], table[at[2]], table[at[3]]
            table[at[1]] = qw * x - qx * w + qy * z - qz * y
            table[at[2]] = qw * y - qy * w + qz * x - qx * z
            table[at[3]] = qw * z - qz * w + qx * y - qy * x
        done = own[11]
        for k in range(8, 11):
            table[own[k]] -= 0.5 * radial


@kernel(
    f"int64(int64, {_VALUES}, {_VALUES}, float64[::1], float64[:, ::1], {_ELEMENTS}, int64[::1], "
    "int64[::1], int64[:, ::1], int64[::1], float64[:, ::1], int64[:, ::1], int64[:, ::1], "
    f"int64[::1], float64[:, :, ::1], {_BATCHES}, float64[::1], int64, int64)"
)
def integrate(
    address: int,
    values: Floats,
    step: Floats,
    factors: Floats,
    law: Floats,
    elements: int,
    slots: Ints,
    geometry: Floats,
    constants: Floats,
    spans: Ints,
    shapes: Floats,
    is_force: Ints,
    powers: Ints,
    groups: Ints,
    sources: Ints,
    coefficients: Floats,
    quaternions: Ints,
    turns: Ints,
    outputs: Ints,
    packed: Floats,
    forces: Floats,
    work: Floats,
    first: int,
    last: int,
) -> int:
    """Fill the ``packed`` tangent, and residual and load rate in ``forces``, for some batches.

    With a ``step`` it is the tangent with the step's forces, less that with no forces, no law and
    the second six ``factors``.
    """
    size, points, width, laws = slots.shape[1], len(spans), len(powers), law.shape[1]
    nodal, unloaded = vectors(work, 0), vectors(work, size * LANES)
    variables = vectors(unloaded, size)
    responses = vectors(variables, spans.shape[1])
    weights = vectors(responses, laws)
    derivatives = vectors(weights, 3)
    table = vectors(derivatives, (points + 1) * width)
    power, source, output = flat(powers, 0), flat(sources, 0), flat(outputs, 0)
    entries, columns, sides = packed.shape[1], forces.shape[2], 2 if len(step) else 1
    for batch in range(first, last):
        filled = min(LANES, elements - batch * LANES)
        for k in range(size):
            stepped = sides == 2 and flat(is_force, k)[0] != 0
            origin = flat(step, 0) if stepped else flat(values, 0)
            nodal[k] = gather(origin, flat(slots, (batch * size + k) * LANES))
            unloaded[k] = spread(0.0) if stepped else nodal[k]
        for g in range(points):
            point, own = batch * points + g, vectors(derivatives, g * width)
            place = vectors(geometry, point * 2 * LANES)
            known = flat(constants, point * constants.shape[2] * LANES)
            for side in range(sides):
                _interpolate(vectors(nodal, side * size), g, spans, shapes, place[0], variables)
                for k in range(laws):
                    entry = flat(law, (batch * LANES * points + g) * laws + k)
                    responses[k] = spread(0.0) if side else strided(entry, points * laws, filled)
                inputs = flat(variables, 0), known, flat(responses, 0), flat(factors, 6 * side)
                call(address, (*inputs, flat(own, side * width)))
            for k in range(width if sides == 2 else 0):
                own[k] -= own[width + k]
            inverse = 1.0 / place[0]
            weights[0], weights[1] = place[1], place[1] * inverse
            weights[2] = weights[1] * inverse
            for k in range(width):
                own[k] *= weights[power[k]]
        done, out = 0, vectors(packed, batch * entries * LANES)
        for k in range(len(groups)):
            group = flat(groups, 5 * k)
            a = b = c = d = spread(0.0)
            for term in range(done, group[4]):
                factor, value = flat(coefficients, 4 * term), derivatives[source[term]]
                a, b = a + factor[0] * value, b + factor[1] * value
                c, d = c + factor[2] * value, d + factor[3] * value
            table[group[0]], table[group[1]], table[group[2]], table[group[3]] = a, b, c, d
            done = group[4]
            for ahead in range(3 * k, min(3 * k + 3, entries)):
                prefetch(vectors(out, ahead))
        _turn(table, nodal, quaternions, turns)
        for k in range(entries):
            out[k] = table[output[k]]
        for row in range(2):
            out = vectors(forces, (row * len(slots) + batch) * columns * LANES)
            for k in range(columns):
                out[k] = table[output[entries + row * columns + k]]
    return 0
