"""`forward_sparse`, against the FFT on small spaces and against counts of fixed points on large ones."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from chains import every_point, on_chain
from definitions import assert_close, defining_matrix, noise, planned

import sovc
from sovc.spectra import sparse
from sovc.spectra.block_layout import BlockLayout
from sovc.structures.visited import vertices_below


def permutations(count, n, seed=0):
    return np.random.default_rng(seed).permuted(np.tile(np.arange(n), (count, 1)), axis=1)


def low_orders(n):
    return [(n,), (n - 1, 1), (n - 2, 2), (n - 2, 1, 1)]


@pytest.mark.parametrize("count", [0, 1, 3, 200])
@pytest.mark.parametrize("name", ["S5", "B3", "GL2(3)", "S5/S3", "B3/B1", "GL2(3)/GL1(3)"])
def test_sparse_transforms_equal_the_fft(name, count):
    full, everything = planned(name), planned(name.split("/")[0]).elements()
    elements = everything[np.random.default_rng(count).integers(len(everything), size=count)]
    weights = noise(2, 1, count, is_complex=count == 3)
    f = weights @ np.eye(full.size)[full.index(elements)]
    for fft in (full, sovc.plan(name, irreps=full.irreps)):
        for norm in (None, "ortho"):
            found, expected = fft.forward_sparse(elements, weights, norm), full.forward(f, norm=norm)
            assert found.dtype == expected.dtype
            assert_close(found, expected)


@pytest.mark.parametrize(
    "name, chain_name",
    [*((name, "standard") for name in ["S5/S2", "D4", "D4/D2", "B4/B2", "A5", "C3wrS2", "GL3(2)"]), ("D4", "wreath")],
)
def test_both_routes_equal_the_definition(name, chain_name):
    space = on_chain(name, chain_name)
    layout, chain = BlockLayout(space, space.irreps, False), space.chain
    elements = every_point(chain, 0)[np.random.default_rng(0).integers(chain.order(chain.depth), size=6)]
    weights = noise(2, 6, is_complex=True)
    expected = (
        weights
        @ defining_matrix(sovc.plan(name, chain=chain_name, basis=space.basis, irreps=layout.irreps), elements).T
    )
    for irrep, block in zip(space.irreps, layout.split(expected)):
        vertex, rows = chain.find_irrep(irrep.label), space.fixed_rows(irrep.label)
        assert_close(
            sparse.through_elements(partial(chain.act, vertex), space.fixed_vectors(irrep.label), elements, weights),
            block,
        )
        for level, below in vertices_below(chain, [vertex], space.base).items():
            if chain.trivial(level) in below:
                orbit = sparse.fixed_orbit(chain, vertex, level, rows, elements.size)
                assert_close(sparse.through_orbit(orbit, elements, weights), block)


def test_second_order_blocks_of_a_thousand_permutations_of_thirty():
    elements, weights = permutations(1000, 30), noise(1000)
    fft = sovc.plan("S30", irreps=low_orders(30))
    tracemalloc.start()
    blocks = fft.blocks(fft.forward_sparse(elements, weights))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6
    # tr(F ρ(h)) = Σ w χ(gh), and these characters are polynomials in the numbers of 1-cycles and 2-cycles.
    for h in permutations(2, 30, seed=1):
        moved = elements[:, h]
        ones = (moved == np.arange(30)).sum(axis=1)
        twos = ((np.take_along_axis(moved, moved, 1) == np.arange(30)).sum(axis=1) - ones) / 2
        characters = [ones**0, ones - 1, ones * (ones - 3) / 2 + twos, (ones - 1) * (ones - 2) / 2 - twos]
        found = [np.trace(block @ fft.matrix(label, h)) for label, block in blocks.items()]
        assert_close(found, np.array(characters) @ weights, 1e-11)


def test_long_ballots_give_the_last_choices_columns_of_the_groups_blocks():
    elements = permutations(300, 16)
    group, space = (sovc.plan(name, irreps=low_orders(16)) for name in ("S16", "S16/S6"))
    other_representatives = np.hstack([np.sort(elements[:, :6]), elements[:, 6:]])
    squares, blocks = group.blocks(group.forward_sparse(elements)), space.blocks(space.forward_sparse(elements))
    assert_close(space.forward_sparse(other_representatives), space.forward_sparse(elements))
    generators = [[1, 0, *range(2, 16)], [1, 2, 3, 4, 5, 0, *range(6, 16)]]
    for label, square in squares.items():
        is_fixed = np.isclose(group.matrix(label, generators).diagonal(axis1=1, axis2=2), 1).all(axis=0)
        assert_close(blocks[label], square[:, is_fixed])


def test_a_group_whose_order_is_past_any_float():
    fft = sovc.plan("S200", irreps=[(200,), (1,) * 200])
    spectrum = fft.forward_sparse([[1, 0, *range(2, 200)], range(200)], [5, 2])
    assert spectrum.tolist() == [7, -3]
    with pytest.raises(sovc.TooLargeError, match="too small for floating point"):
        fft.energies(spectrum)
    with pytest.raises(sovc.TooLargeError, match="too small"):
        fft.forward_sparse(range(200), norm="ortho")


def test_one_element_one_weight_and_single_precision():
    fft = sovc.plan("B9", irreps=[((8,), (1,))], dtype="float32")
    element = [2, -1, 3, 4, 5, 6, 9, -8, 7]
    found = fft.forward_sparse(element, 3)
    assert found.dtype == np.float32
    assert_close(found, 3 * fft.matrix(((8,), (1,)), element).ravel(), 1e-6)


@pytest.mark.parametrize("label", [(100, 100), (*range(19, 9, -1), *range(10, 0, -1)), (197, 3)])
def test_absurd_blocks_are_refused(label):
    with pytest.raises(sovc.TooLargeError, match="dimension"):
        sovc.plan("S200", irreps=[label]).forward_sparse(np.arange(200))


def test_what_cannot_be_held_is_refused():
    with pytest.raises(sovc.TooLargeError, match="19,700 × 19,700"):
        sovc.plan("S200", irreps=[(198, 2)]).forward_sparse(range(200))
    fft = sovc.plan("S30", irreps=[(29, 1)])
    for call in (fft.elements, fft.dense_matrix, fft.memory, fft.as_linear_operator, lambda: fft.inverse(np.ones(841))):
        with pytest.raises(sovc.TooLargeError):
            call()


@pytest.mark.parametrize(
    "elements, weights, message",
    [
        ([[0, 1, 2, 3]], [1, 2], "length 2 .* for 1 elements"),
        ([[0, 1, 2, 3]], ["1"], "numbers"),
        ([[0, 1, 2, 4]], [1], "not in the group"),
        ([[[0, 1, 2, 3]]], [1], "a list of them"),
        ([[0.0, 1, 2, 3]], [1], "not integers"),
    ],
)
def test_a_bad_support_is_named(elements, weights, message):
    with pytest.raises(sovc.SovcError, match=message):
        sovc.plan("S4", irreps=[(3, 1)]).forward_sparse(elements, weights)
