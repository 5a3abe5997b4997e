"""Chebyshev series on [-1, 1], many at a time. Coefficients run along axis 1."""

import numpy as np
from numpy.polynomial import chebyshev

from femarch.arrays import Floats

TERMS = 20

NODES: Floats = -np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
"""Where to sample a function for `fit`. The ends, where a curve may be singular, are not used."""


def basis(x: Floats, terms: int) -> Floats:
    """Return the first polynomials at ``x``, as (n, terms)."""
    return np.cos(np.arccos(np.clip(x, -1, 1))[:, None] * np.arange(terms))


_FIT: Floats = np.linalg.inv(basis(NODES, TERMS)).astype(float)
_DERIVATIVE = np.vstack([chebyshev.chebder(np.eye(TERMS)), np.zeros(TERMS)])
_INTEGRAL = np.asarray(chebyshev.chebint(np.eye(TERMS), lbnd=-1), dtype=float)
# A polynomial keeps its degree on half its range; the zeros are made exact.
_HALVES = [np.triu(_FIT @ basis((NODES + side) / 2, TERMS)) for side in (-1, 1)]


def _mapped(matrix: Floats, series: Floats) -> Floats:
    return np.moveaxis(np.tensordot(matrix, series, axes=(1, 1)), 0, 1)


def fit(samples: Floats) -> Floats:
    """Return the series (m, TERMS, ...) through samples at `NODES`."""
    return _mapped(_FIT, samples)


def at_nodes(series: Floats) -> Floats:
    """Return every series at every node (m, TERMS, ...)."""
    return _mapped(basis(NODES, series.shape[1]), series)


def evaluate(series: Floats, x: Floats) -> Floats:
    """Return each of n series at its own ``x`` (n,)."""
    values: Floats = np.einsum("nk,nk...->n...", basis(x, series.shape[1]), series)
    return values


def derivative(series: Floats) -> Floats:
    """Return the derivatives, with as many terms."""
    terms = series.shape[1]
    return _mapped(_DERIVATIVE[:terms, :terms], series)


def integral(samples: Floats) -> Floats:
    """Return the series of the integral from -1 of what was sampled at `NODES`."""
    return _mapped(_INTEGRAL, fit(samples))


def halves(series: Floats) -> tuple[Floats, Floats]:
    """Return the series of the left and of the right half, each stretched to [-1, 1]."""
    terms = series.shape[1]
    left, right = (_mapped(half[:terms, :terms], series) for half in _HALVES)
    return left, right
