"""The routines for a few short vectors, and the sorts, against NumPy's own."""

import numpy as np
import pytest

from femarch.numerics.small import largest, orthonormal, relative_eigenvalues, symmetric_eigen
from femarch.numerics.sorting import distinct_pairs, stable_order


@pytest.mark.parametrize("size", [1, 2, 5, 12])
@pytest.mark.parametrize("unit", [1e-140, 1.0, 1e140])
def test_symmetric_eigenpairs(size, unit):
    rng = np.random.default_rng(size)
    values = unit * np.repeat(rng.normal(size=size), 2)[:size]
    turn = np.linalg.qr(rng.normal(size=(size, size)))[0]
    matrix = turn.T * values @ turn
    found, rows = symmetric_eigen(matrix)
    assert found == pytest.approx(sorted(values, key=abs, reverse=True), rel=1e-12, abs=0)
    assert rows @ rows.T == pytest.approx(np.eye(size), abs=1e-14)
    assert rows.T * (found / unit) @ rows == pytest.approx(matrix / unit, abs=1e-13)


@pytest.mark.parametrize("change", [1e-3, 0.1, 3.0])
def test_eigenvalues_over_an_indefinite_diagonal_may_be_complex(change):
    rng, kinds = np.random.default_rng(0), set()
    for _ in range(200):
        diagonal = rng.choice([-1, 1], 4) * 10 ** rng.uniform(-6, 6, 4)
        noise, roots = rng.normal(size=(4, 4)), np.abs(diagonal) ** 0.5
        scaled = np.diag(np.sign(diagonal) * rng.uniform(0.5, 2, 4)) + change * (noise + noise.T)
        found = np.array(relative_eigenvalues(scaled * roots * roots[:, None], diagonal))
        expected = np.linalg.eigvals(scaled * np.sign(diagonal))
        assert np.poly(found) == pytest.approx(np.poly(expected), rel=1e-9, abs=1e-10)
        kinds.add(bool(found.imag.any()))
    assert False in kinds
    assert change < 1 or True in kinds


def test_nan_is_not_lost():
    assert np.isnan(largest(np.array([1.0, np.nan, -5.0])))
    assert largest(np.array([1.0, -5.0])) == 5
    with pytest.raises(np.linalg.LinAlgError):
        symmetric_eigen(np.array([[1.0, 0.0], [0.0, np.nan]]))


def test_a_dependent_vector_gets_no_direction():
    basis = orthonormal(np.array([[3.0, 4.0, 0.0], [6.0, 8.0, 0.0], [3.0, 4.0, -2.0]]))
    assert basis == pytest.approx(np.array([[0.6, 0.8, 0], [0, 0, 0], [0, 0, -1]]))


@pytest.mark.parametrize("count", [0, 1, 500])
def test_sorts(count):
    first, second = np.random.default_rng(0).integers(0, 20, (2, count))
    assert np.array_equal(stable_order(first), np.argsort(first, kind="stable"))
    keys, places = np.unique(20 * first + second, return_inverse=True)
    for found, expected in zip(
        distinct_pairs(first, second, 20), (keys // 20, keys % 20, places), strict=True
    ):
        assert np.array_equal(found, expected)
