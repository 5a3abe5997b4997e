"""Arrays of unit quaternions (..., 4), scalar first."""

import numpy as np

from femarch.arrays import Floats

# Entry [i, j, k] is the coefficient of a[i] b[j] in component k of the product a b.
_PRODUCT = np.zeros((4, 4, 4))
_PRODUCT[0] = _PRODUCT[:, 0] = np.eye(4)
for _i, _j, _k in ((1, 2, 3), (2, 3, 1), (3, 1, 2)):
    _PRODUCT[_i, _i, 0], _PRODUCT[_i, _j, _k], _PRODUCT[_j, _i, _k] = -1, 1, -1


def from_vectors(vectors: Floats) -> Floats:
    """Return the quaternions of rotation vectors (..., 3)."""
    half = np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None] / 2
    return np.concatenate([np.cos(half), vectors * (np.sinc(half / np.pi) / 2)], axis=-1)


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
    products = second[..., :, None] * first[..., None, :]
    return np.asarray(products.reshape(*products.shape[:-2], 16) @ _PRODUCT.reshape(16, 4))


def inverse(quaternions: Floats) -> Floats:
    """Return the opposite rotations."""
    return np.asarray(quaternions * np.array([1.0, -1.0, -1.0, -1.0]))


def rotate(quaternions: Floats, vectors: Floats) -> Floats:
    """Return ``vectors`` (..., 3) turned by the quaternions."""
    across = 2 * np.cross(quaternions[..., 1:], vectors)
    return np.asarray(
        vectors + quaternions[..., :1] * across + np.cross(quaternions[..., 1:], across)
    )
