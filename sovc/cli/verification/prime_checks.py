"""Holding a program to the definition modulo a prime, with no tolerance.

The points are products of one element from each of a few lists, such as the cosets of each level of a chain. Give each
element a random weight, and each point the product of its elements' weights. The transform of that function is a
product of one short sum for each list, so it is cheap at any size. Such functions span all the others, and an error is
a polynomial in the weights, so by Schwartz and Zippel's lemma a wrong block passes with a probability of at most
(lists + 1)/p. Of very many blocks, and of very many points that do not factor, a random sample is taken.
"""

from collections.abc import Callable, Hashable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from sovc.cli.verification.float_checks import Check
from sovc.structures.cosets import coset_products, transversal
from sovc.structures.cyclic import Cyclic
from sovc.structures.domain import Domain
from sovc.structures.group import Group
from sovc.structures.irreps import Irreps
from sovc.structures.product import DirectProduct
from sovc.structures.space import Space
from sovc.support.primes import prime_factors
from sovc.support.progress import track
from sovc.support.resources import check_memory

_MOST_BLOCKS = 400
_MOST_MATRICES = 4000
_TRIAL_BITS = 24
"""Modulo a small prime, trials are repeated until the primes have so many bits between them."""
Run = Callable[[str, Any], Any]
"""A direction of the program, on residues."""


class _Trial(NamedTuple):
    """A function, and for a label a random vector with its product with the block."""

    function: Any
    probe: Callable[[Hashable], tuple[Any, Any]]


def check_modular(domain: Domain, irreps: Irreps, run: Run, seed: int = 0, inverts: bool = True) -> list[Check]:
    """The error of a check is the share of the compared numbers that differ."""
    check_memory(domain.size * (64 + 3 * domain.identity.size), "verifying")
    random, errors = np.random.default_rng(seed), dict[str, list[float]]()
    for _ in range(-(-_TRIAL_BITS // domain.field.modulus.bit_length())):
        errors.setdefault("forward: the definition", []).append(_forward_error(domain, irreps, run, random))
        if inverts:
            spectrum = _noise(domain, random, irreps.size)
            spectrum[random.random(irreps.size) < 0.25] = -1
            restored = run("forward", run("inverse", spectrum))
            errors.setdefault("forward undoes inverse", []).append(float(np.mean(restored != spectrum)))
    return [Check(name, max(each), 0.0) for name, each in errors.items()]


def _forward_error(domain: Domain, irreps: Irreps, run: Run, random: np.random.Generator) -> float:
    trial = _trial(domain, random)
    spectrum, pairs = run("forward", trial.function), []
    for number in track(random.choice(len(irreps), min(len(irreps), _MOST_BLOCKS), replace=False).tolist(), "blocks"):
        (label, dim, columns), start = irreps[number], int(irreps.starts[number])
        vector, image = trial.probe(label)
        pairs.append((spectrum[start : start + dim * columns].reshape(dim, columns) @ vector, image))
    found, expected = map(np.concatenate, zip(*pairs))
    return float(np.mean(found != expected))


def _noise(domain: Domain, random: np.random.Generator, *shape: int) -> Any:
    return domain.field.array(random.integers(domain.field.modulus, size=shape))


def _trial(domain: Domain, random: np.random.Generator) -> _Trial:
    if isinstance(domain, DirectProduct):
        parts = [_trial(factor, random) for factor in domain.factors]

        def of_product(label: Hashable) -> tuple[Any, Any]:
            vectors, images = zip(*(part.probe(own) for part, own in zip(parts, domain.factor_labels(label))))
            return reduce(np.kron, vectors), reduce(np.kron, images)

        return _Trial(reduce(np.outer, (part.function for part in parts)).ravel(), of_product)

    group, lists = _factored_points(domain, random)
    weights = [_noise(domain, random, len(elements)) for elements in lists]
    function = domain.field.zeros(domain.size)
    points = lists[0] if group is None else coset_products(group, lists)
    function[domain.index(points)] = reduce(np.outer, weights[::-1]).ravel()

    def probe(label: Hashable) -> tuple[Any, Any]:
        vector = _noise(domain, random, int(domain.blocks([label]).columns[0]), 1)
        image = domain.embed(label, vector)
        for elements, factors in zip(lists, weights):
            if isinstance(domain, Cyclic):
                image = image * (domain.characters([label], elements) * factors).sum()
            else:
                image = np.hstack([domain.act(label, element, image) for element in elements]) @ factors[:, None]
        return vector, image

    return _Trial(function, probe)


def _factored_points(domain: Domain, random: np.random.Generator) -> tuple[Group | None, list[np.ndarray]]:
    """The lists, from the one that acts first, and the group that multiplies them if there are several."""
    if isinstance(domain, Space) and domain.size > 1:
        group = domain.group_chain
        return group, [transversal(group, words) for words, *_ in domain.chain.stages("paper", domain.base)]
    if isinstance(domain, Cyclic) and domain.size > 1:
        radices = prime_factors(domain.size)
        strides = np.cumprod([1, *radices])
        return domain, [domain.elements_at(stride * np.arange(radix)) for stride, radix in zip(strides, radices)]
    count = min(domain.size, max(_MOST_MATRICES // len(domain.irreps), 16))
    return None, [domain.elements_at(random.choice(domain.size, count, replace=False))]
