"""Checks of a chain against the definitions, with arithmetic of their own."""

import os
import warnings
from functools import reduce
from unittest import mock

import numpy as np
from chains import every_point

import sovc
from sovc.structures.paths import block_offsets


def numpy_plan(group, **options):
    """A plan that runs its program on NumPy, which saves the seconds that the C compiler takes."""
    with mock.patch.dict(os.environ, CC="no-such-compiler"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the C compiler")
        return sovc.plan(group, **options)


def compose(left, right):
    """The product of two permutations."""
    return [left[i] for i in right]


def block_diagonal(blocks):
    ends = np.cumsum([len(block) for block in blocks])
    matrix = np.zeros((ends[-1], ends[-1]), complex)
    for block, end in zip(blocks, ends):
        matrix[end - len(block) : end, end - len(block) : end] = block
    return matrix


def members(chain, level):
    points = every_point(chain, 0)
    return points[chain.index(points, level) == chain.index(chain.identity, level)]


def check_irreducibles(chain, samples=3):
    """Each level has a full set of unitary representations, which restrict to exactly the blocks below."""
    random = np.random.default_rng(1)
    for level in range(1, chain.depth + 1):
        irreps, elements, lower = chain.irreps(level), members(chain, level), members(chain, level - 1)
        assert len(elements) == chain.order(level) == sum(irrep.dim**2 for irrep in irreps)
        assert irreps[0] == chain.trivial(level)
        for _ in range(samples):
            g, h, below = *random.choice(elements, 2), random.choice(lower)
            assert chain.matrix(irreps[0], g) == 1
            for irrep in irreps:
                matrix = chain.matrix(irrep, g)
                product = chain.matrix(irrep, chain.multiply(g, h))
                assert abs(matrix @ chain.matrix(irrep, h) - product).max() < 2e-14
                assert abs(matrix @ matrix.conj().T - np.eye(irrep.dim)).max() < 2e-14
                blocks = [chain.matrix(part, below) for part in chain.restrict(irrep)]
                assert abs(chain.matrix(irrep, below) - block_diagonal(blocks)).max() < 2e-14


def check_orthogonality(chain):
    """Schur's relations hold, so the representations are irreducible and distinct."""
    irreps, points = chain.irreps(chain.depth), every_point(chain, 0)
    rows = np.array(
        [np.concatenate([irrep.dim**0.5 * chain.matrix(irrep, g).ravel() for irrep in irreps]) for g in points]
    )
    assert abs(rows.conj().T @ rows / len(points) - np.eye(len(points))).max() < 1e-13


def check_words(chain, factorization="best", base=0):
    """All words are transversals, and the local matrices of their letters make up the whole matrices."""
    reached = chain.order(base)
    for alternatives in chain.stages(factorization, base):
        for words in alternatives:
            products = np.array(
                [
                    reduce(chain.multiply, [x.element for x in words.letters(word)], chain.identity)
                    for word in words.words
                ]
            )
            assert chain.order(words.lo) == reached
            assert (chain.index(products, words.hi) == chain.index(chain.identity, words.hi)).all()
            assert (
                len(set(chain.index(products, words.lo).tolist())) == len(products) == chain.order(words.hi) // reached
            )
            for position in words.positions:
                _check_position(chain, position)
        reached = chain.order(words.hi)
    assert reached == chain.order(chain.depth)


def _check_position(chain, position):
    top = chain.irreps(position.hi)[-1]
    for letter in position.letters:
        rebuilt = np.zeros((top.dim, top.dim), complex)
        for bottom, starts in block_offsets(chain, top)[position.lo].items():
            for row in range(bottom.dim):
                rebuilt[np.ix_(np.sort(starts) + row, np.sort(starts) + row)] = chain.local_matrix(letter, bottom, top)
        assert abs(rebuilt - chain.matrix(top, letter.element)).max() < 1e-13


def check_transform(fft, seed=0, points=12):
    """A plan gives Σ f(g) ρ(g) for a function of small support, and its inverse undoes it."""
    random = np.random.default_rng(seed)
    signal = np.zeros(fft.size)
    signal[random.integers(fft.size, size=points)] = random.standard_normal(points)
    spectrum, elements = fft.forward(signal), fft.elements()
    for label, block in fft.blocks(spectrum).items():
        expected = sum(signal[i] * fft.matrix(label, elements[i]) for i in np.flatnonzero(signal))
        assert abs(block - expected).max() < 1e-12
    assert abs(fft.inverse(spectrum) - signal).max() < 1e-12


def random_permutation_group(seed):
    """Generators that shuffle a few points inside blocks, and sometimes the blocks, so that orders stay moderate."""
    random = np.random.default_rng(seed)
    size, blocks = [(6, 1), (2, 4), (3, 2), (4, 2), (3, 3), (5, 1), (2, 5)][seed % 7]
    generators = []
    for _ in range(random.integers(2, 4)):
        order = random.permutation(blocks) if random.random() < 0.6 else range(blocks)
        shuffles = [random.permutation(size) if random.random() < 0.7 else np.arange(size) for _ in order]
        generators.append(np.concatenate([size * block + images for block, images in zip(order, shuffles)]))
    # One point stays fixed, so that no group is taken for a whole symmetric group.
    names = random.permutation(size * blocks + 1)
    return [names[np.append(images, size * blocks)][np.argsort(names)].tolist() for images in generators]
