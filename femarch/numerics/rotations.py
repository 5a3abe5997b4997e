"""Arrays of unit quaternions (..., 4), scalar first."""

import math
from typing import Any

import numpy as np

from femarch.arrays import Floats, Ints
from femarch.base.compilation import kernel, routine
from femarch.base.simd import flat

_Quaternion = tuple[float, float, float, float]
_ROWS = "Array(float64, 2, 'C', readonly=True)"


def from_vectors(vectors: Floats) -> Floats:
    """Return the quaternions of rotation vectors (..., 3)."""
    quaternions = np.empty((*vectors.shape[:-1], 4))
    _exponential(np.ascontiguousarray(vectors, float).reshape(-1, 3), quaternions.reshape(-1, 4))
    return quaternions


def to_vectors(quaternions: Floats, near: Floats | None = None) -> Floats:
    """Return rotation vectors, with the number of whole turns that lies closest to ``near``."""
    sine = np.linalg.norm(quaternions[..., 1:], axis=-1, keepdims=True)
    angle = 2 * np.arctan2(sine, quaternions[..., :1])
    axis = quaternions[..., 1:] / np.where(sine > 0, sine, 1.0)
    if near is not None:
        # At a whole turn the axis is lost in round-off.
        length = np.linalg.norm(near, axis=-1, keepdims=True)
        lost = (sine < 1e-7) & (length > np.pi)
        axis = np.where(lost, near / np.where(lost, length, 1.0), axis)
        signed = 2 * np.arctan2(
            (quaternions[..., 1:] * axis).sum(-1)[..., None], quaternions[..., :1]
        )
        along = (near * axis).sum(axis=-1, keepdims=True)
        angle = signed + 2 * np.pi * np.round((along - signed) / (2 * np.pi))
    return np.asarray(angle * axis)


def compose(second: Floats, first: Floats) -> Floats:
    """Return the rotations ``first`` followed by ``second``."""
    if second.shape != first.shape:
        second, first = np.broadcast_arrays(second, first)
    products = np.empty(first.shape)
    rows = (np.ascontiguousarray(factor, float).reshape(-1, 4) for factor in (second, first))
    _multiply(next(rows), next(rows), products.reshape(-1, 4))
    return products


def inverse(quaternions: Floats) -> Floats:
    """Return the opposite rotations."""
    return np.asarray(quaternions * np.array([1.0, -1.0, -1.0, -1.0]))


def rotate(quaternions: Floats, vectors: Floats) -> Floats:
    """Return ``vectors`` (..., 3) turned by the quaternions."""
    across = 2 * np.cross(quaternions[..., 1:], vectors)
    return np.asarray(
        vectors + quaternions[..., :1] * across + np.cross(quaternions[..., 1:], across)
    )


@routine
def _exponent(x: float, y: float, z: float) -> _Quaternion:
    angle = math.sqrt(x * x + y * y + z * z)
    share = math.sin(angle / 2) / angle if angle else 0.5
    return math.cos(angle / 2), share * x, share * y, share * z


@routine
def _product(a: Any, b: Any) -> _Quaternion:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] + a[2] * b[0] + a[3] * b[1] - a[1] * b[3],
        a[0] * b[3] + a[3] * b[0] + a[1] * b[2] - a[2] * b[1],
    )


@kernel(f"void({_ROWS}, float64[:, ::1])")
def _exponential(vectors: Floats, quaternions: Floats) -> None:
    for row in range(len(vectors)):
        v, q = flat(vectors, 3 * row), flat(quaternions, 4 * row)
        q[0], q[1], q[2], q[3] = _exponent(v[0], v[1], v[2])


@kernel(f"void({_ROWS}, {_ROWS}, float64[:, ::1])")
def _multiply(second: Floats, first: Floats, products: Floats) -> None:
    for row in range(len(products)):
        q = flat(products, 4 * row)
        q[0], q[1], q[2], q[3] = _product(flat(second, 4 * row), flat(first, 4 * row))


@kernel("void(float64[:, ::1], float64[::1], int64[:, ::1])")
def turn(quaternions: Floats, step: Floats, spins: Ints) -> None:
    """Turn quaternions (n, 4) in place, by the rotation vectors at ``spins`` (n, 3) of a step."""
    v = flat(step, 0)
    for row in range(len(spins)):
        q, at = flat(quaternions, 4 * row), flat(spins, 3 * row)
        q[0], q[1], q[2], q[3] = _product(_exponent(v[at[0]], v[at[1]], v[at[2]]), q)


@kernel(f"void({_ROWS}, {_ROWS}, float64[::1], int64[:, ::1])")
def turns_between(origins: Floats, quaternions: Floats, step: Floats, spins: Ints) -> None:
    """Write the rotation vectors that would `turn` the origins so far to ``spins`` of a step."""
    v = flat(step, 0)
    for row in range(len(spins)):
        o, at = flat(origins, 4 * row), flat(spins, 3 * row)
        w, x, y, z = _product(flat(quaternions, 4 * row), (o[0], -o[1], -o[2], -o[3]))
        sine = math.sqrt(x * x + y * y + z * z)
        share = 2 * math.atan2(sine, w) / sine if sine else 0.0
        v[at[0]], v[at[1]], v[at[2]] = share * x, share * y, share * z
