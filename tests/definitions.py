"""Transforms and convolutions straight from their definitions, and plans that the tests share."""

from functools import cache

import numpy as np
from chains import every_point, on_chain

import sovc

planned = cache(sovc.plan)


def compose(name, left, right):
    """Products, from the rules for each kind of element. Matrices are over a prime field."""
    left, right = np.broadcast_arrays(left, right)
    if name.startswith("GL"):
        return left @ right % int(name[name.index("(") + 1 : name.index(")")])
    if name[0] in "BD":
        return np.take_along_axis(left, abs(right) - 1, -1) * np.sign(right)
    return np.take_along_axis(left, right, -1)


def subgroup(fft):
    """The elements of K, for a transform on G/K."""
    space = on_chain(fft.name, fft.chain)
    elements = every_point(space.chain, 0).astype(int)
    return elements[fft.index(elements) == fft.index(space.chain.identity)]


def fixed_columns(fft, label):
    """The basis vectors that K fixes. Averaging over K must project on just these."""
    average = fft.matrix(label, subgroup(fft)).mean(axis=0)
    is_fixed = average.diagonal().real > 0.5
    assert np.allclose(average, np.diag(is_fixed), atol=1e-12)
    return np.flatnonzero(is_fixed)


def defining_matrix(fft, elements=None):
    """Column i holds the blocks of ρ(element i), on their fixed columns."""
    elements = fft.elements() if elements is None else elements
    blocks = [fft.matrix(irrep.label, elements)[:, :, fixed_columns(fft, irrep.label)] for irrep in fft.irreps]
    return np.hstack([block.reshape(len(elements), -1) for block in blocks]).T


def noise(*shape, seed=0, is_complex=False):
    generator = np.random.default_rng(seed)
    return generator.normal(size=shape) + (1j * generator.normal(size=shape) if is_complex else 0)


def assert_close(found, expected, tolerance=1e-12):
    """Relative to the largest expected entry, or to 1 if that is smaller."""
    assert np.shape(found) == np.shape(expected)
    assert np.abs(np.subtract(found, expected)).max(initial=0) <= tolerance * np.abs(expected).max(initial=1)
