"""From a group file to its space and back. Generators of a named family are recognised, and get its chain."""

import json
import math
from typing import Any

import numpy as np

from sovc.families.finite.blueprint import check_chain_name
from sovc.families.finite.kinds import Matrices, Permutations
from sovc.families.finite.loading import generated_order, load_tower
from sovc.families.finite.numerical import NumericalChain
from sovc.families.finite.reworded import RewordedChain
from sovc.families.finite.sizes import check_order
from sovc.families.finite.stabilisers import Stabilisers, random_pool
from sovc.families.finite.theorem import UserChain, apply_theorem, stages_from_words
from sovc.families.linear.chains import recognise_linear
from sovc.families.weyl import generators as classical
from sovc.families.weyl.base import WeylChain
from sovc.names.files.reading import GroupFile
from sovc.structures.cosets import GroupChain
from sovc.structures.domain import Choices
from sovc.structures.space import Space
from sovc.support.cache import digest


def space_from_file(file: GroupFile, choices: Choices) -> Space:
    chain, recipe = _chain(file, choices), file.as_object()
    if file.chain is None or (not file.subgroup and file.factors is None and file.words is None):
        return Space(chain, 0, chain.name, recipe)
    user = UserChain(chain, [*file.chain, file.generators])
    key = digest(json.dumps([recipe["chain"], recipe.get("factors"), recipe.get("words")]))
    if file.factors is not None:
        stages, bound = apply_theorem(user, file.factors)
        chain = RewordedChain(chain, stages, key, bound)
    elif file.words is not None:
        chain = RewordedChain(chain, stages_from_words(user, file.words), key, None)
    base = user.levels[file.subgroup]
    return Space(chain, base, f"{chain.name}/{chain.level_name(base)}" if base else chain.name, recipe)


def _chain(file: GroupFile, choices: Choices) -> GroupChain:
    """A named family's chain if the file describes one, and otherwise a numerical one."""
    kind, letter, chain_name = file.kind, file.letter, choices.chain
    chain: GroupChain | None = None
    if letter and choices.basis != "numerical":
        if file.chain is None:
            return classical.classical_chain(letter, kind.n, chain_name)
        chain = classical.match_chain(letter, kind.n, file.chain)
    if chain is None:
        order = generated_order(kind, file.generators)
        if isinstance(kind, Matrices):
            chain = recognise_linear(kind, file.generators, order, file.chain, chain_name)
    if chain is None:
        if letter and file.subgroup:
            # Such a space is far cheaper on the standard chain, which the caller then tries.
            check_order(f"{letter}{kind.n}", order, kind.n)
        tower = load_tower(kind, file.generators, file.chain, order)
        name = f"{letter}{kind.n}" if letter else f"G{order}"
        chain = NumericalChain(name, f"a group of {kind.noun}", kind, order, lambda: tower, {})
        chain.hint = classical.classical_chain(letter, kind.n, "standard").hint if letter else ""
        chain.chain_name = "standard" if file.chain is None else "custom"
    check_chain_name(f"the group file's {chain.name}", chain_name, list(dict.fromkeys(["standard", chain.chain_name])))
    return chain


def group_file(space: Space) -> dict[str, Any]:
    """A group file that pins the chain of a space, and so its basis."""
    chain = space.chain
    if isinstance(chain, RewordedChain):
        return json.loads(json.dumps(space.recipe))
    levels = [level for level in range(1, chain.depth) if chain.order(level) > 1]
    if isinstance(chain, NumericalChain):
        tower, kind = chain.tower, chain.kind
        subgroups = [tower.elements(tower.own_generators(level).tolist() or [0]) for level in [*levels, chain.depth]]
    else:
        assert isinstance(chain, WeylChain)
        kind = chain.kind
        subgroups = [classical.level_generators(chain, level) for level in [*levels, chain.depth]]
    subgroup = sum(level <= space.base for level in [*levels, chain.depth])
    # C2 is S2 by another name, and must not come back with the labels of S2.
    letter = isinstance(chain, NumericalChain) and classical.recognise(kind, subgroups[-1])
    closed_form = not (letter and classical.match_chain(letter, kind.n, subgroups[:-1]))
    return GroupFile(kind, subgroups[-1], subgroups[:-1], None, None, subgroup, closed_form).as_object()


def series_name(file: GroupFile) -> str | None:
    """The name of A_n, GL2(q) or SL2(q), if the generators give it.

    None if the file asks for a chain of its own, or for the numerical basis.
    """
    kind = file.kind
    if file.chain is not None or not file.closed_form:
        return None
    if isinstance(kind, Matrices) and kind.n == 2:
        return _linear_name(kind, file.generators)
    if (
        isinstance(kind, Permutations)
        and 2 < kind.n <= classical.MAX_RANK
        and classical.is_alternating(kind, file.generators)
    ):
        return f"A{kind.n}"
    return None


def _linear_name(kind: Matrices, generators: np.ndarray) -> str | None:
    """A group holds SL2(q) if it moves the projective line as much as that does. Its determinants tell the rest."""
    field, q = kind.field, kind.field.q
    line = np.array([[*range(q), 1], [1] * q + [0]], generators.dtype)
    x, y = kind.multiply(generators, line).transpose(1, 0, 2)
    images = np.where(y == 0, q, field.multiply[x, field.inverse[y]])
    if Stabilisers(random_pool(images), np.arange(q + 1)).order * math.gcd(2, q - 1) < q**3 - q:
        return None
    (a, b), (c, d) = generators.transpose(1, 2, 0)
    determinants = field.add[field.multiply[a, d], field.negative[field.multiply[b, c]]]
    index = math.gcd(q - 1, *np.flatnonzero(np.isin(field.powers, determinants)).tolist())
    return f"GL2({q})" if index == 1 else f"SL2({q})" if index == q - 1 else None
