"""How materials and sections call their compiled loops."""

from collections.abc import Callable

import numpy as np

from femarch.arrays import Floats
from femarch.errors import InputError


def reads(dimensions: int) -> str:
    """Return the type of an array that a kernel only reads, so that frozen arrays pass too."""
    return f"Array(float64, {dimensions}, 'C', readonly=True)"


def writes(dimensions: int) -> str:
    """Return the type of an array that a kernel fills."""
    return f"Array(float64, {dimensions}, 'C')"


def signature(*arguments: str) -> str:
    """Return the signature of a kernel with these arguments."""
    return f"void({', '.join(arguments)})"


def material_signature(*constants: str) -> str:
    """Return the signature (strain, history, stress, tangent, trial history, *constants)."""
    return signature(reads(1), reads(2), writes(1), writes(1), writes(2), *constants)


def run_material(
    loop: Callable[..., None], size: int, strain: Floats, history: Floats, *constants: object
) -> tuple[Floats, Floats, Floats]:
    """Return stress, tangent and trial history from a kernel with ``size`` numbers of history."""
    strain = np.ascontiguousarray(strain, dtype=float)
    history = np.ascontiguousarray(history, dtype=float)
    count = len(strain)
    if strain.ndim != 1 or history.shape != (count, size):  # compiled loops check no bounds
        raise InputError(
            f"strain and history must have the shapes (n,) and (n, {size}), "
            f"not {strain.shape} and {history.shape}"
        )
    stress, tangent, trial = np.empty(count), np.empty(count), np.empty((count, size))
    loop(strain, history, stress, tangent, trial, *constants)
    return stress, tangent, trial
