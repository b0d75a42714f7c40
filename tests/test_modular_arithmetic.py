"""Residues on NumPy and in C, against Python's own integers, with values at the ends of the range."""

import random
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy

from sovc.ir.merge import Splicer
from sovc.ir.plans import Compose, Diagonal, Gather, along, codelet
from sovc.planner.planned import Planned
from sovc.runtime.cached_engines import compile_engine
from sovc.structures.cyclic import Cyclic
from sovc.structures.fields import PrimeField
from sovc.support.primes import is_prime
from sovc.targets.c.arithmetic import arithmetic_of

EDGES = [2, 3, 5, 65537, 2**28 - 57, 2**29 - 3, 2**30 - 35, 2**30 + 3, 2**31 - 1, 2**31 + 11, 2**32 - 5, 2**32 + 15]
EDGES += [2**53 + 5, 2**60 - 93, 2**61 - 1, 2**61 + 15, 2**62 - 57]


def extremes(rng, p, *shape):
    """Python integers below p. Half are next to 0, p/2 or p."""
    ends = [0, 1, p - 1, p - 2, p // 2, (p // 2 + 1) % p]
    values = [rng.choice(ends) if rng.random() < 0.5 else rng.randrange(p) for _ in range(int(np.prod(shape)))]
    return np.array(values, object).reshape(shape)


def test_primes_are_told_from_strong_pseudoprimes():
    numbers = [*range(-3, 2000), *EDGES, 3215031751, 341550071728321, 3825123056546413051, (2**31 - 1) ** 2]
    assert [is_prime(n) for n in numbers] == [sympy.isprime(n) for n in numbers]


@pytest.mark.parametrize("p", EDGES)
def test_residues_agree_with_integers(p):
    rng, field = random.Random(p), PrimeField(p)
    a, b = extremes(rng, p, 2, 40, 40)
    x, y = field.array(a), field.array(b)

    def same(found, expected):
        return found.unsigned().tolist() == (expected % p).tolist()

    assert same(x + y, a + b) and same(x - y, a - b) and same(-x, -a) and same(x * y, a * b)
    assert same(x @ y, a @ b) and same(x[:, :2] @ y[:2], a[:, :2] @ b[:2]) and same(x**5, a**5)
    assert same(x.sum(axis=0), a.sum(axis=0)) and same(np.add.reduceat(x, [0, 7]), np.add.reduceat(a, [0, 7]))
    assert same(x[b != 0] / y[b != 0] * y[b != 0], a[b != 0])
    for value in p // 2, p // 2 + 1:  # The largest digits, in a sum as long as they allow.
        long = field.array(np.full(8191, value))
        assert (long[None] @ long[:, None]).unsigned().item() == 8191 * value**2 % p


def test_nothing_turns_residues_into_floats():
    x = PrimeField(7).array([1, Fraction(1, 2)])
    assert x.tolist() == [1, -3]
    for misuse in np.abs, np.sqrt, np.asarray, np.linalg.norm, lambda x: x * 0.5, lambda x: x < 1:
        with pytest.raises(TypeError):
            misuse(x)


@pytest.mark.parametrize("p", EDGES)
def test_each_constant_has_shoups_quotient_beside_it(p):
    field, values = PrimeField(p), extremes(random.Random(p), p, 50)
    arithmetic = arithmetic_of(field)
    table = arithmetic.table(field.array(values))
    assert table.dtype == field.word and table.tolist() == [[c, (c << arithmetic.bits) // p] for c in values]


@pytest.mark.parametrize("p", EDGES)
def test_lazy_sums_never_overflow_and_end_reduced(p):
    """The printed expressions, run on intervals: each value is the least and the most that it can be."""
    rng, arithmetic = random.Random(p), arithmetic_of(PrimeField(p))
    word = 2**arithmetic.bits

    class Range(tuple):
        def __new__(cls, low, high):
            assert 0 <= low <= high < word
            return super().__new__(cls, (low, high))

        def __add__(self, other):
            return Range(self[0] + other[0], self[1] + other[1])

        def __sub__(self, other):
            return Range(self[0] - other[1], self[1] - other[0])

        def __rmul__(self, count):
            return Range(count * self[0], count * self[1])

    def reduce(value, multiple):
        assert value[1] < 2 * multiple * p <= word
        return Range(0, multiple * p - 1)

    for _ in range(20):
        names = {"FFT_P": Range(p, p), "FFT_ZERO": Range(0, 0), "fft_reduce": reduce}
        names["FFT_TIMES"] = lambda *_: Range(0, arithmetic.product_bound * p - 1)
        values, sums = [f"x{i}" for i in range(3)], arithmetic.sums()
        names |= dict.fromkeys(values, Range(0, p - 1))
        for name in (f"t{i}" for i in range(12)):
            terms = [(rng.choice([1, -1, -1, 5]), rng.choice(values)) for _ in range(rng.choice([0, 1, 2, 3, 20]))]
            names[name] = eval(re.sub(r"(?<=\d)u", "", sums.define(name, terms)), names)
            assert eval(sums.stored(name), names)[1] < p
            values.append(name)


def check_c(p, width):
    """A random circuit between diagonals and a gather with signs. A narrow one is printed, and a wide one is tabled."""
    rng, field, columns = random.Random(p), PrimeField(p), 48
    builder, layers = Splicer(width), extremes(rng, p, 2, width, width)
    values = np.arange(width)
    for matrix in layers:
        values = builder.sums(values, field.array(matrix), 0)
    circuit, size = builder.finish(values), width * columns
    before, after, runs = extremes(rng, p, size), extremes(rng, p, size), extremes(rng, p, width)
    order, negated = np.array(rng.sample(range(size), size)), np.arange(size) % 3 == 0
    plan = Compose(
        (
            Diagonal(field.array(before)),
            along(1, codelet(circuit, circuit), columns),
            Gather(order, size, negated),
            Diagonal(field.array(after)),
            Diagonal(field.array(runs), np.full(width, columns)),
        )
    )
    x = extremes(rng, p, 9, size)
    x[0] = p - 1
    mixed = (layers[1] @ layers[0] % p @ (x * before).reshape(-1, width, columns)).reshape(-1, size)
    expected = mixed[:, order] * np.where(negated, -1, 1) * after * np.repeat(runs, columns) % p
    found = np.empty(x.shape, field.word)
    engine = compile_engine(Planned(plan, lambda: plan), Cyclic(size).irreps, field.word, field)
    engine.run("forward", x.astype(field.word), found)
    assert found.tolist() == expected.tolist()


@pytest.mark.parametrize(("p", "width"), [(2**31 - 1, 6), (2**62 - 57, 45)])
def test_the_c_agrees_with_integers(p, width):
    check_c(p, width)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("p", "width"),
    [(2, 6), (3, 45), (2**28 - 57, 6), (2**30 - 35, 6), (2**31 - 1, 45), (2**31 + 11, 6), (2**62 - 57, 6)],
)
def test_the_c_agrees_with_integers_at_every_width_of_prime(p, width):
    check_c(p, width)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("p", [2**31 - 1, 2**62 - 57])
@pytest.mark.parametrize("flags", ["-march=x86-64", "-march=haswell", "-U__SSE2__ -U__AVX__ -U__AVX512F__"])
def test_the_c_agrees_with_integers_on_narrower_vectors(p, flags, monkeypatch):
    if not np._core._multiarray_umath.__cpu_features__.get("AVX2"):
        pytest.skip("these flags need an x86 CPU with AVX2")
    monkeypatch.setenv("CFLAGS", flags)
    check_c(p, 6)
