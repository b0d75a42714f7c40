"""The choice of basis, `sovc.convert`, and what a few blocks of a huge group need."""

import math
import pickle

import numpy as np
import pytest
from group_checks import numpy_plan
from sympy.utilities.iterables import partitions

import sovc
from sovc.names.lookup import find_domain

pytestmark = pytest.mark.filterwarnings("ignore:the C compiler")


@pytest.mark.parametrize(
    ("name", "basis"),
    [
        *((name, "closed-form") for name in ["C12", "S3xC4", "A5", "A10", "Dih5", "SL2(5)", "C3wrS2", "GL2(41)"]),
        *((name, "numerical") for name in ["GL2(3)", "GL3(2)", "SL3(2)", "F4", "Q8", "C2wrC3", "A5/A4"]),
    ],
)
def test_the_default_is_the_closed_form_where_there_is_one(name, basis):
    assert find_domain(name).basis == basis
    assert find_domain(name, basis=basis).basis_key == find_domain(name).basis_key


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {"basis": "numerical"}) for name in ["p4(2)", "PSL2(5)", "Rook(2)", "p4(2)xC2", "S4/(S2xS2)"]),
        ("F4", {"basis": "closed-form"}),
        ("C4", {"basis": "numerical", "modulus": 5}),
    ],
    ids=str,
)
def test_a_basis_that_a_name_lacks_is_refused(name, options):
    with pytest.raises(sovc.SovcValueError, match=r"basis|subgroup="):
        find_domain(name, **options)


PAIRS = [
    *((name, {"basis": "numerical"}, {}) for name in ["C6", "S4", "B2xC3", "D3xS2", "C2xGL2(2)", "C2^3", "SL2(3)"]),
    ("(C2xC2)wrS2", {}, {"basis": "numerical"}),
    ("C3xA4", {"basis": "numerical", "order": "cosets"}, {"real": True}),
    ("D4", {"order": "cosets"}, {"chain": "wreath"}),
    ("S4/S2", {"basis": "numerical"}, {"basis": "seminormal"}),
]


@pytest.mark.parametrize(("name", "first", "second"), PAIRS, ids=str)
def test_converting_keeps_convolutions(name, first, second):
    source, target = numpy_plan(name, **first), numpy_plan(name, **second)
    f, h = np.random.default_rng(0).normal(size=(2, 2, source.size))
    moved = [sovc.convert(values, source, target, holds="function") for values in (f, h, source.convolve(f, h))]
    np.testing.assert_allclose(target.convolve(*moved[:2]), moved[2], atol=1e-10)
    spectrum = sovc.convert(source.forward(f, norm="forward"), source, target, norm="forward")
    np.testing.assert_allclose(spectrum, target.forward(moved[0], norm="forward"), atol=1e-12)


def test_converting_follows_the_elements():
    numerical, closed = numpy_plan("B2xC3", basis="numerical"), numpy_plan("B2xC3")
    f = np.arange(24) == numerical.index([2, 3, 1, 0, 5, 6, 4])  # 1 goes to 2, and 2 to -1; and one step of C3.
    assert closed.elements(np.flatnonzero(sovc.convert(f, numerical, closed, holds="function"))).tolist() == [
        [2, -1, 1]
    ]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("C4", {}), ("C2xC2", {})),
        (("C6", {"basis": "numerical"}), ("S3", {})),
        (("S3", {}), ("S4", {})),
        (("C4", {}), ({"table": [[i ^ j for j in range(4)] for i in range(4)]}, {})),
        (("S4", {"subgroup": [[1, 0, 2, 3]]}), ("S4", {"subgroup": [[0, 1, 3, 2]]})),
        (("Hecke(S3, q=1.3)", {}), ("S3", {})),
    ],
    ids=str,
)
def test_plans_of_different_groups_do_not_convert(first, second):
    source, target = (numpy_plan(group, **options) for group, options in (first, second))
    with pytest.raises(sovc.SovcValueError, match="not of one group"):
        sovc.convert(np.zeros(source.size), source, target)


def test_a_pickle_holds_the_resolved_basis():
    assert b"closed-form" in pickle.dumps(numpy_plan("C6")) and b"numerical" in pickle.dumps(numpy_plan("Q8"))


def test_a_huge_block_is_refused_only_when_it_would_be_stored():
    fft = sovc.plan("S28", irreps=[(14, 14)])
    assert fft.irreps[0].dim == math.comb(28, 14) // 15
    with pytest.raises(sovc.TooLargeError):
        fft.forward_sparse(np.arange(28))
    assert sovc.plan("S44", irreps=[(22, 22), (44,)]).spectrum_size == (math.comb(44, 22) // 23) ** 2 + 1


def test_the_whole_character_table_of_a_group_with_too_many_points():
    labels = [tuple(sorted((k for k, m in p.items() for _ in range(m)), reverse=True)) for p in partitions(14)]
    _, sizes, table = sovc.plan("S14", irreps=labels).character_table()
    np.testing.assert_allclose(table * (sizes / math.factorial(14)) @ table.T, np.eye(135), atol=1e-9)


def test_words_over_an_alphabet_split_as_the_hamming_scheme_does():
    fft = numpy_plan("S3wrS3/(S2wrS3)")
    assert sorted(irrep.dim for irrep in fft.irreps) == sorted(math.comb(3, k) * 2**k for k in range(4))
    assert fft.size == 27 and pickle.loads(pickle.dumps(fft)).basis_id == fft.basis_id
