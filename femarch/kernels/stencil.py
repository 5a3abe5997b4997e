"""How a form's variables and derivatives relate to an element's unknowns, for one order.

An element's *slots* hold its values field by field, a spatial rotation as four quaternion
components. Everything here is the same for each element of a block, so it is worked out once.
"""

from collections import defaultdict
from functools import cache
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from femarch.arrays import Bools, Floats, Ints
from femarch.base.timing import preparing
from femarch.kernels.form import Form
from femarch.kernels.point import QUATERNION
from femarch.numerics.basis import basis

Fields: TypeAlias = tuple[tuple[str, tuple[int, ...]], ...]
"""Each field's name and its slots' columns among the unknowns; -1 for a quaternion's scalar."""


class Interpolation(NamedTuple):
    """Variable i at point g is ``shapes[g, i]`` times a run of slots.

    ``spans[g, i]`` holds the run's start and length, and 1 for a slope, which is then divided by
    the Jacobian.
    """

    spans: Ints
    shapes: Floats


class Integration(NamedTuple):
    """A sparse map from the derivatives at all points to a table of entries over the slots."""

    is_force: Ints
    """For each slot."""
    powers: Ints
    """How often each derivative is divided by the Jacobian."""
    groups: Ints
    """Rows of four entries that sum the same derivatives, and where those end in ``sources``."""
    sources: Ints
    coefficients: Floats
    """For each of the ``sources``, those of its four entries."""
    quaternions: Ints
    """Rows of four slots, their four residuals, three diagonal entries and the end of ``turns``."""
    turns: Ints
    """Rows of four entries that differ only in a quaternion's component."""
    outputs: Ints
    """The entries of the tangent, then of the residual, then of the load rate."""


class Stencil(NamedTuple):
    """The kernels' tables, and where their outputs belong among an element's unknowns."""

    interpolation: Interpolation
    integration: Integration
    pairs: Ints
    """Row and column of the tangent's entries; only of the lower triangle, if symmetric."""
    columns: Ints
    entries: int
    """The length of the table."""


@cache
@preparing()
def stencil(form: Form, fields: Fields, points: int) -> Stencil:
    """Return the stencil of a form over ``points`` Gauss points."""
    slots, size = {}, 0
    for name, columns in fields:
        slots[name] = range(size, size := size + len(columns))
    rule = _interpolation(form, slots, points)
    groups = [
        np.stack([slots[part + name[2:]] for part in QUATERNION], axis=1)
        for name in slots
        if name[:2] == QUATERNION[0]
    ]
    nodes = np.vstack([np.empty((0, 4), np.int64), *groups])
    rows, cols, sources, coefficients = _terms(form, rule, size)
    places, own = _places(rows, cols, nodes, size, form.symmetric)
    needed = own[rows, cols]
    entries = places[rows, cols][needed]
    order = np.argsort(entries, kind="stable")
    ends = np.cumsum(np.bincount(entries, minlength=own.sum()))

    targets = np.concatenate([columns for _, columns in fields])
    unknown = targets >= 0
    wanted = (places[:size] >= 0) & unknown & unknown[:, None]
    row, column = np.nonzero(wanted & ((targets[:, None] >= targets) | (not form.symmetric)))
    slopes = rule.spans[0, :, 2]
    integration = Integration(
        np.array([int(name in form.forces) for name in slots for _ in slots[name]]),
        np.concatenate([slopes, slopes, slopes[form.pairs].sum(axis=1)]),
        *_in_fours(ends, sources[needed][order], coefficients[needed][order]),
        *_turns(places, nodes, form.symmetric),
        np.concatenate([places[row, column], places[size:, unknown].ravel()]),
    )
    pairs = np.stack([targets[row], targets[column]], axis=1)
    return Stencil(rule, integration, pairs, targets[unknown], len(ends))


def _interpolation(form: Form, slots: dict[str, range], points: int) -> Interpolation:
    spans = np.empty((points, len(form.variables), 3), np.int64)
    shapes = np.ones((points, len(form.variables), points + 1))
    for i, (name, slope) in enumerate(form.variables):
        spans[:, i] = slots[name].start, 1, slope
        if len(slots[name]) == points + 1:
            spans[:, i, 1] = points + 1
            shapes[:, i] = basis(points).slopes if slope else basis(points).values
        elif len(slots[name]) == points:
            spans[:, i, 0] += np.arange(points)
    return Interpolation(spans, shapes)


def _terms(form: Form, rule: Interpolation, size: int) -> tuple[Ints, Ints, Ints, Floats]:
    """Return row, column, derivative and coefficient of every term of the table (slots + 2,
    slots), whose last two rows are the residual and the load rate."""
    points, count = rule.spans.shape[:2]
    lengths = rule.spans[0, :, 1]
    slots = [rule.spans[:, i, :1] + np.arange(lengths[i]) for i in range(count)]
    shapes = [rule.shapes[:, i, : lengths[i]] for i in range(count)]
    first = (2 * count + len(form.pairs)) * np.arange(points)[:, None]
    parts = [
        (np.array(size + vector), slots[i], first + vector * count + i, shapes[i])
        for vector in range(2)
        for i in range(count)
    ]
    for k, (i, j) in enumerate(form.pairs):
        rows, cols = slots[i][:, :, None], slots[j][:, None, :]
        rest = first[:, None] + 2 * count + k, shapes[i][:, :, None] * shapes[j][:, None, :]
        parts += [(rows, cols, *rest), (cols, rows, *rest)][: 1 + (form.symmetric and i != j)]
    flat = [[array.ravel() for array in np.broadcast_arrays(*part)] for part in parts]
    rows, cols, sources, coefficients = map(np.concatenate, zip(*flat, strict=True))
    return rows, cols, sources, coefficients


def _in_fours(ends: Ints, sources: Ints, coefficients: Floats) -> tuple[Ints, Ints, Floats]:
    """Group the entries whose terms, which end at ``ends``, differ only in their coefficients.

    A short group repeats an entry. Groups of one length follow each other, for predictable loops.
    """
    starts = np.concatenate([[0], ends[:-1]])
    alike: dict[bytes, list[int]] = defaultdict(list)
    for entry, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        alike[sources[start:end].tobytes()].append(entry)
    padded = (
        alike[key] + alike[key][-1:] * (-len(alike[key]) % 4) for key in sorted(alike, key=len)
    )
    groups = np.array(list(chain.from_iterable(padded))).reshape(-1, 4)
    counts = (ends - starts)[groups[:, 0]]
    within = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
    terms = starts[groups].repeat(counts, axis=0) + within[:, None]
    return np.column_stack([groups, counts.cumsum()]), sources[terms[:, 0]], coefficients[terms]


def _places(rows: Ints, cols: Ints, nodes: Ints, size: int, symmetric: bool) -> tuple[Ints, Bools]:
    """Number the table's nonzeros, and return which are computed; the others mirror those."""
    filled = np.zeros((size + 2, size), bool)
    filled[rows, cols] = filled[size:] = True
    for group in nodes:
        filled[group, group] = True
        filled[group] = filled[group].any(axis=0)
        filled[:, group] = filled[:, group].any(axis=1, keepdims=True)
    own = filled.copy()
    if symmetric:
        own[:size] &= np.tri(size, dtype=bool)
        for group in nodes:  # turned from one side, a node's own block is unsymmetric for a while
            own[group[:, None], group] = True
    places = np.where(own, np.cumsum(own).reshape(own.shape) - 1, -1)
    places[:size] = np.where(filled[:size] & ~own[:size], places[:size].T, places[:size])
    return places, own


def _turns(places: Ints, nodes: Ints, symmetric: bool) -> tuple[Ints, Ints]:
    size = places.shape[1]
    live = np.ones(size + 2, bool)
    quaternions, turns = [], np.empty((0, 4), np.int64)
    for group in nodes:
        in_rows = places[live][:, group]
        live[group[0]] = False  # a turned quaternion's scalar has no further use
        in_columns = places[group][:, group[1:] if symmetric else live[:size]].T
        turns = np.vstack([turns, in_rows[in_rows[:, 0] >= 0], in_columns[in_columns[:, 0] >= 0]])
        quaternions.append([*group, *places[size, group], *places[group, group][1:], len(turns)])
    return np.array(quaternions, np.int64).reshape(-1, 12), np.ascontiguousarray(turns)
