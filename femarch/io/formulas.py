"""Expressions in several variables, such as an offset in ``x``, ``y`` and ``z``."""

import ast
from collections.abc import Mapping, Sequence
from operator import itemgetter

import numpy as np
from numpy.typing import ArrayLike

from femarch.arrays import Floats
from femarch.errors import InputError
from femarch.io.expressions import _Apply, _Compiler, _run


class Formula:
    """An expression as a vectorised, picklable function of the named variables."""

    def __init__(
        self, text: str, parameters: Mapping[str, float], variables: Sequence[str]
    ) -> None:
        self._steps = tuple(_WithVariables(text, parameters, variables).steps)

    def __call__(self, *values: ArrayLike) -> Floats:
        rows = np.array(np.broadcast_arrays(*values), dtype=float)
        found = _run(self._steps, rows.reshape(len(rows), -1))
        return np.broadcast_to(found, rows[0].size).reshape(rows.shape[1:]).copy()


class Trace:
    """Formulas in one variable as the coordinates of a curve."""

    def __init__(self, components: Sequence[Formula]) -> None:
        self._components = tuple(components)

    def __call__(self, t: ArrayLike) -> Floats:
        return np.array([component(t) for component in self._components])


class Offsets:
    """Formulas in x, y and z as a function from points (n, 3) to vectors, one in each row."""

    def __init__(self, components: Sequence[Formula]) -> None:
        self._components = tuple(components)

    def __call__(self, points: Floats) -> Floats:
        return np.column_stack([component(*points.T) for component in self._components])


class _WithVariables(_Compiler):
    """Reads each variable as one row of the array that stands for ``t``."""

    def __init__(
        self, text: str, parameters: Mapping[str, float], variables: Sequence[str]
    ) -> None:
        self._variables, self._ambiguous = list(variables), set(variables) & set(parameters)
        super().__init__(text, {**parameters, **dict.fromkeys(variables, 0.0)}, varying=False)

    def _emit(self, node: ast.expr, depth: int) -> None:
        if not isinstance(node, ast.Name) or node.id not in self._variables:
            super()._emit(node, depth)
        elif node.id in self._ambiguous:
            raise InputError(f"{node.id} is a variable here; rename the parameter of that name")
        else:
            self.steps += [None, _Apply(itemgetter(self._variables.index(node.id)), 1)]
