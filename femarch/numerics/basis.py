"""Lagrange polynomials on Lobatto nodes, integrated at Gauss points, on [-1, 1]."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from femarch.arrays import Floats


@dataclass(frozen=True, eq=False)
class Basis:
    """The p + 1 shape functions of order p, with their values at the p Gauss points (p, p + 1)."""

    nodes: Floats
    points: Floats
    weights: Floats
    values: Floats
    slopes: Floats


@cache
def basis(order: int) -> Basis:
    """Return the basis of an order."""
    inner = np.sort(legendre.Legendre.basis(order).deriv().roots().real)
    nodes = np.concatenate([[-1.0], (inner - inner[::-1]) / 2, [1.0]])
    points, weights = legendre.leggauss(order)
    return Basis(nodes, points, weights, lagrange(nodes, points), lagrange(nodes, points, 1))


def lagrange(nodes: Floats, at: Floats, derivative: int = 0) -> Floats:
    """Return the matrix (at, nodes) that interpolates values at ``nodes``, or a derivative."""
    gaps = nodes[:, None] - nodes
    np.fill_diagonal(gaps, 1.0)
    products = gaps.prod(axis=1)
    others = ~np.eye(len(nodes), dtype=bool)
    matrix = np.where(others, (at[:, None] - nodes)[:, None, :], 1.0).prod(axis=2) / products
    if derivative:
        differentiate = np.where(others, products[:, None] / products / gaps, 0.0)
        differentiate -= np.diag(differentiate.sum(axis=1))
        matrix = matrix @ np.linalg.matrix_power(differentiate, derivative)
    return np.asarray(matrix)


@cache
def to_legendre(order: int) -> Floats:
    """Return the matrix that turns nodal values into Legendre coefficients."""
    return np.linalg.inv(legendre.legvander(basis(order).nodes, order)).astype(float)
