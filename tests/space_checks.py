"""What every homogeneous space must satisfy, whatever way it is planned."""

import numpy as np

from sovc.families.spaces.whole_group import group_of
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.lookup import find_domain
from sovc.planner.planned import Request
from sovc.planner.planning import plan_domain


def by_definition(space, group, f, labels=None):
    """Σ f(gK) ρ(g) U, with ρ from the whole group."""
    elements, blocks = space.elements(), []
    for label, _, columns in space.blocks(labels):
        fixed = space.fixed_vectors(label)
        np.testing.assert_allclose(fixed.conj().T @ fixed, np.eye(columns), atol=1e-10)
        blocks.append(sum(value * group.act(label, g, fixed) for value, g in zip(f, elements)).ravel())
    return np.concatenate(blocks)


def check_space(space, subgroup, labels=None):
    """The plan against the definition, and the points and fixed vectors against generators of the subgroup."""
    space = find_domain(space) if isinstance(space, str) else space
    group, elements = group_of(space) or space, space.elements()
    assert space.index(elements).tolist() == list(range(space.size))
    for generator in map(np.array, subgroup):
        assert space.index(space.group.multiply(elements, generator)).tolist() == list(range(space.size))
        for label, _, _ in space.blocks(labels):
            fixed = space.fixed_vectors(label)
            np.testing.assert_allclose(group.act(label, generator, fixed), fixed, atol=1e-10)
    planned = plan_domain(space, Request(labels=labels))
    f = np.random.default_rng(space.size).normal(size=space.size)
    spectrum = PlanInterpreter(planned.forward)(f[None])
    np.testing.assert_allclose(spectrum[0], by_definition(space, group, f, labels), atol=1e-9)
    if labels is None:
        assert space.irreps.size == space.size
        np.testing.assert_allclose(PlanInterpreter(planned.inverse)(spectrum)[0], f, atol=1e-10)


def swap(n, i, j):
    element = np.arange(n)
    element[[i, j]] = j, i
    return element


def young_generators(content):
    blocks = np.repeat(np.arange(len(content)), content)
    return [swap(len(blocks), i, i + 1) for i in range(len(blocks) - 1) if blocks[i] == blocks[i + 1]]
