"""From a group file's object to its space, and back."""

import json
from typing import Any

from sovc.families.files.reading import GroupFile
from sovc.families.files.reworded import RewordedChain
from sovc.families.files.theorem import UserChain, apply_theorem, stages_from_words
from sovc.families.finite.kinds import Matrices
from sovc.families.finite.limits import check_order
from sovc.families.finite.numerical import NumericalChain
from sovc.families.finite.towers import generated_order, load_tower
from sovc.families.named import classical
from sovc.families.named.blueprint import check_chain_name
from sovc.families.named.linear import recognise_linear
from sovc.families.weyl.base import WeylChain
from sovc.structures.cosets import GroupChain
from sovc.structures.space import Space
from sovc.support.cache import digest


def space_from_file(file: GroupFile, chain_name: str) -> Space:
    chain, recipe = _chain(file, chain_name), file.as_object()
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


def _chain(file: GroupFile, chain_name: str) -> GroupChain:
    """A named family's chain if the file describes one, and otherwise a numerical one."""
    kind = file.kind
    chain: GroupChain | None = None
    if letter := file.closed_form and classical.recognise(kind, file.generators):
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
        kind = classical.kind_of(chain)
        subgroups = [classical.level_generators(chain, level) for level in [*levels, chain.depth]]
    subgroup = sum(level <= space.base for level in [*levels, chain.depth])
    # C2 is S2 by another name, and must not come back with the labels of S2.
    letter = isinstance(chain, NumericalChain) and classical.recognise(kind, subgroups[-1])
    closed_form = not (letter and classical.match_chain(letter, kind.n, subgroups[:-1]))
    return GroupFile(kind, subgroups[-1], subgroups[:-1], None, None, subgroup, closed_form).as_object()
