"""Clebsch-Gordan matrices against the representations' own matrices and known decompositions."""

import itertools

import numpy as np
import pytest
from convolutions import plan, plan_of

import sovc


def check(fft, a, b, elements):
    labels, change = fft.tensor_product(a, b)
    assert np.iscomplexobj(change) == fft.is_complex
    np.testing.assert_allclose(change.conj().T @ change, np.eye(len(change)), atol=1e-10)
    for g in elements:
        expected, start = np.zeros_like(change), 0
        for matrix in (fft.matrix(label, g) for label in labels):
            expected[start : start + len(matrix), start : start + len(matrix)] = matrix
            start += len(matrix)
        product = np.kron(fft.matrix(a, g), fft.matrix(b, g))
        np.testing.assert_allclose(change.conj().T @ product @ change, expected, atol=1e-10)
    return labels


@pytest.mark.parametrize("case", ["real", "complex", "short blocks", "quaternionic", "lattice"])
def test_products_are_block_diagonal(case):
    fft = plan_of(case)
    irreps = sorted(fft.irreps, key=lambda irrep: irrep.dim)
    for a, b in itertools.combinations_with_replacement([irreps[0], irreps[-3], irreps[-1]], 2):
        check(fft, a.label, b.label, fft.elements()[1 :: fft.size // 5])


def test_repeats_are_listed_in_order():
    fft = plan("S5", dtype="float32")
    labels = check(fft, (3, 1, 1), (3, 1, 1), fft.elements()[::31])
    assert labels == [irrep.label for irrep in fft.irreps for _ in range(2 if irrep.dim == 5 else 1)]


def test_a_partial_plan_on_a_large_group():
    fft = sovc.plan("S9", irreps=[(8, 1)])
    labels = check(fft, (8, 1), (8, 1), [np.random.default_rng(0).permutation(9)])
    assert sorted(labels) == [(7, 1, 1), (7, 2), (8, 1), (9,)]


def test_the_choice_of_basis_is_pinned():
    labels, change = plan("S3").tensor_product((2, 1), (2, 1))
    assert labels == [(3,), (2, 1), (1, 1, 1)] == check(plan("S3"), (2, 1), (2, 1), plan("S3").elements())
    np.testing.assert_allclose(change * 2**0.5, [[1, 0, 1, 0], [0, 1, 0, 1], [0, 1, 0, -1], [1, 0, -1, 0]], atol=1e-12)


@pytest.mark.parametrize(("case", "message"), [("space", "plan S5"), ("seminormal", "unitary"), ("real", r"4, ?1")])
def test_mistakes(case, message):
    with pytest.raises(sovc.SovcError, match=message):
        plan_of(case).tensor_product((4, 1), (4, 1))


def test_a_group_with_too_many_points_to_list():
    fft = sovc.plan("S16", irreps=[(15, 1)])
    labels = check(fft, (15, 1), (15, 1), [np.random.default_rng(0).permutation(16)])
    assert labels == [(16,), (15, 1), (14, 2), (14, 1, 1)]
