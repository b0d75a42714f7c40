"""`fft.operator`: an irreducible applied one sparse generator at a time."""

import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

import sovc


def ring_of_swaps(n):
    swaps, i = np.tile(np.arange(n), (n, 1)), np.arange(n)
    swaps[i, i], swaps[i, i - 1] = np.roll(i, 1), i
    return swaps


@pytest.mark.parametrize(
    ("name", "label", "options"),
    [
        ("S6", (3, 2, 1), {}),
        ("S5", "[3,2]", {"basis": "seminormal"}),
        ("B4", ((2,), (1, 1)), {}),
        ("D4", ((2, 1), (1,)), {}),
        ("Hecke(S4, q=1.3)", (2, 1, 1), {}),
        ("Hecke(B2, q=0.8+0.3j, q0=2)", ((1,), (1,)), {}),
        pytest.param("Hecke(D4, q=1.2)", ((2, 1), (1,)), {}, marks=pytest.mark.slow),
        ("S3xC4", ((2, 1), 1), {}),
    ],
)
def test_an_operator_is_the_sum_of_the_matrices(name, label, options):
    fft, random = sovc.plan(name, irreps=[label], **options), np.random.default_rng(0)
    elements = fft.elements([0, *random.integers(fft.size, size=4)])
    for weights in None, random.normal(size=5) + 1j:
        operator = fft.operator(label, elements, weights)
        matrix = np.tensordot(np.ones(5) if weights is None else weights, fft.matrix(label, elements), 1)
        v = random.normal(size=(len(matrix), 3)) * [1, 1j, 1]
        assert operator.dtype == matrix.dtype
        assert np.allclose(operator @ v, matrix @ v) and np.allclose(operator @ v[:, 0].real, matrix @ v[:, 0])
        assert np.allclose(operator.H @ v, matrix.conj().T @ v)
    assert not (fft.operator(label, elements[:0]) @ v).any()


@pytest.mark.parametrize(("label", "lowest"), [((10, 10), -7.808773059753), ((4, 4, 4, 4), -13.357998859816)])
def test_the_lowest_level_of_an_exchange_ring(label, lowest):
    operator = sovc.plan(f"S{sum(label)}", irreps=[label]).operator(label, ring_of_swaps(sum(label)))
    assert abs(eigsh(operator, 1, which="SA", tol=1e-9)[0][0] - lowest) < 1e-11


def test_a_hecke_generator_keeps_its_relation_past_the_limit_on_matrices():
    operator = sovc.plan("Hecke(S20, q=2)", irreps=[(10, 10)]).operator((10, 10), ring_of_swaps(20)[7])
    v = np.random.default_rng(0).normal(size=16796)
    assert np.allclose(operator @ (operator @ v), 1.5 * (operator @ v) + v)


def test_an_operator_is_refused_with_the_cause():
    with pytest.raises(sovc.TooLargeError, match="sparse matrices of"):
        sovc.plan("S44", irreps=[(22, 22)]).operator((22, 22), ring_of_swaps(44))
    with pytest.raises(sovc.SovcValueError, match="no batch"):
        sovc.plan("S3").operator((2, 1), ring_of_swaps(3), np.ones((2, 3)))
    with pytest.raises(sovc.SovcValueError, match="floating point"):
        sovc.plan("S3", exact=True).operator((2, 1), ring_of_swaps(3))
