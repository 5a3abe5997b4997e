"""Grouping by small whole numbers."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femarch.arrays import Ints
from femarch.base.compilation import kernel
from femarch.base.simd import flat


def stable_order(labels: Ints) -> Ints:
    """Like a stable ``argsort`` of labels that count from 0, but in linear time."""
    order, counts = np.empty(len(labels), np.int64), np.bincount(labels)
    _deal(np.ascontiguousarray(labels, np.int64), counts.cumsum() - counts, order)
    return order


def distinct_pairs(first: Ints, second: Ints, size: int) -> tuple[Ints, Ints, Ints]:
    """Return the distinct pairs of labels below ``size`` in order, and where each given one is."""
    order = stable_order(second)
    order = order[stable_order(first[order])]
    keys = first[order] * size + second[order]
    fresh, places = np.ones(len(keys), bool), np.empty_like(order)
    fresh[1:] = keys[1:] != keys[:-1]
    places[order], kept = fresh.cumsum() - 1, order[fresh]
    return first[kept], second[kept], places


def grouped(rows: NDArray[Any], labels: Ints) -> list[NDArray[Any]]:
    """Return the rows of each label in turn."""
    rows, ends = rows[stable_order(labels)], np.bincount(labels).cumsum().tolist()
    return [rows[first:last] for first, last in pairwise([0, *ends])]


def group_starts(labels: Ints, count: int) -> Ints:
    """Return where each label up to ``count`` would begin if they were sorted."""
    return np.concatenate([[0], np.cumsum(np.bincount(labels, minlength=count)[:count])])


@kernel("void(int64[::1], int64[::1], int64[::1])")
def _deal(labels: Ints, starts: Ints, order: Ints) -> None:
    label, free, place = flat(labels, 0), flat(starts, 0), flat(order, 0)
    for i in range(len(labels)):
        place[free[label[i]]] = i
        free[label[i]] += 1
