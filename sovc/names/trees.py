"""From the tree of a name to its domain: in closed form if it has one, and otherwise on a chain of subgroups."""

import re
from functools import lru_cache

from sovc.families.finite.blueprint import check_chain_name
from sovc.families.finite.composite import bracketed
from sovc.families.weyl.generators import classical_chain, seminormal_space
from sovc.names import catalogue
from sovc.names.syntax import (
    AtomName,
    Name,
    PowerName,
    ProductName,
    SpaceName,
    UnknownName,
    WreathName,
    match_atom,
    parse,
)
from sovc.structures.chain import Chain
from sovc.structures.domain import Choices, Domain
from sovc.structures.product import DirectProduct
from sovc.structures.real.form import in_form
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError, TooLargeError

_WEYL = r"([SBD])([0-9]+)"
_OTHER_SUBGROUPS = "For any other subgroup, give its generators as subgroup= or in a group file's key 'subgroup'"


@lru_cache(maxsize=32)
def named_domain(name: Name, choices: Choices) -> Domain:
    """The domain with these choices, a `SovcError` if it lacks one of them, or `UnknownName`."""
    if isinstance(name, SpaceName):
        domain = _space(name, choices)
    else:
        found = None if choices.basis == "numerical" else _closed_form(name, choices)
        domain = found or _numerical(name, choices)
    return as_chosen(domain, choices)


def as_chosen(domain: Domain, choices: Choices) -> Domain:
    """The domain in the form that was asked for, after a check that it has the chain and the basis."""
    check_chain_name(domain.name, choices.chain, list(dict.fromkeys(["standard", domain.chain_name])))
    if choices.basis == "seminormal" and domain.basis != "seminormal":
        domain = seminormal_space(domain)
    if choices.basis == "numerical" and domain.basis != "numerical":
        raise SovcValueError(f"{domain.name} has no numerical basis, only its closed form")
    return in_form(domain, choices.real)


def check_closed_form(domain: Domain, choices: Choices) -> None:
    if choices.basis == "closed-form" and domain.basis == "numerical":
        raise SovcValueError(f"{domain.name} has no closed-form basis")


def _closed_form(name: Name, choices: Choices) -> Domain | None:
    if isinstance(name, AtomName):
        return catalogue.closed_form(name, choices)
    return _wreath(name) if isinstance(name, WreathName) else _product(name, choices)


def _numerical(name: Name, choices: Choices) -> Domain:
    if isinstance(name, WreathName) and not _copies(name) and not catalogue.listed_blueprint(name):
        from sovc.families.wreath.generated import generated_wreath

        domain: Domain = generated_wreath(_wreath_part(name.base), _wreath_part(name.top))
    elif blueprint := catalogue.blueprint(name, choices.chain):
        domain = blueprint.space()
    elif not (closed := _closed_form(name, choices._replace(basis="default"))):
        raise UnknownName
    else:
        domain = closed
    check_closed_form(domain, choices)
    return domain


# Direct products


def _product(name: Name, choices: Choices) -> Domain:
    factors, text = _factors(name, choices)
    if choices.chain != "standard" and all(factor.chain_name != choices.chain for factor in factors):
        raise SovcValueError(f"{text} has no chain {choices.chain[:40]!r}: none of its factors has")
    whole = DirectProduct(factors, text)
    if choices.basis == "seminormal" and whole.basis != "seminormal":
        raise SovcValueError(f"{text} has no basis 'seminormal': none of its factors has")
    whole.chain_name, whole.hint = choices.chain, next((factor.hint for factor in factors if factor.hint), "")
    return whole


def _factors(name: Name, choices: Choices) -> tuple[list[Domain], str]:
    """The factors, with brackets and powers multiplied out, and the name as text."""
    if not isinstance(name, ProductName | PowerName):
        factor = _factor(name, choices.chain, choices.basis == "seminormal")
        return [factor], bracketed(factor.name, "/")
    parts = catalogue.parts_of(name)
    found = {part: _factors(part, choices) for part in dict.fromkeys(parts)}
    text = "x".join(found[part][1] for part in parts)
    if isinstance(name, PowerName):
        text = f"{bracketed(found[name.base][1], 'x', 'wr', '^')}^{name.exponent}"
    if sum(len(found[part][0]) for part in parts) > catalogue.MAX_FACTORS:
        raise TooLargeError(f"{text} is too large: a product may have up to {catalogue.MAX_FACTORS:,} factors")
    return [factor for part in parts for factor in found[part][0]], text


def _factor(name: Name, chain: str = "standard", seminormal: bool = False) -> Domain:
    """A factor with the chain and the basis that were asked for if it has them, and else in closed form if it can."""
    bases = ["seminormal"] * seminormal + ["closed-form", "default"]
    *preferred, last = (Choices(each, basis) for basis in bases for each in dict.fromkeys([chain, "standard"]))
    for choices in preferred:
        try:
            return named_domain(name, choices)
        except TooLargeError:
            raise
        except SovcValueError:
            continue
    return named_domain(name, last)


# Wreath products


def _copies(name: WreathName) -> re.Match[str] | None:
    """The top group's match, if that is a symmetric group."""
    return match_atom(r"(?:S|C(?=[12]$))([0-9]+)", name.top)


def _wreath(name: WreathName) -> Domain | None:
    from sovc.families.wreath.irreducibles import wreath

    if not (top := _copies(name)):
        return None
    return wreath(_wreath_part(name.base), int(top[1]), top[0], catalogue.listed_blueprint(name) is not None)


def _wreath_part(name: Name) -> Domain:
    group = _factor(name)
    if group.group is None or not group.is_regular:
        raise SovcValueError(f"a wreath product needs a group, and {group.name} is not one")
    return group


# Spaces


def _space(name: SpaceName, choices: Choices) -> Domain:
    weyl = None if choices.basis == "numerical" else match_atom(_WEYL, name.group)
    if weyl and (space := _weyl_space(weyl[1], int(weyl[2]), name.subgroup, choices)):
        return space
    linear = match_atom(r"GL([0-9]+)\(([0-9]+)\)", name.group)
    if linear and (parabolic := match_atom(r"P\([0-9]+(?:,[0-9]+)*\)|B|BOREL", name.subgroup)):
        from sovc.families.spaces.flags import flags

        sizes = [int(size) for size in re.findall("[0-9]+", parabolic[0])]
        return flags(int(linear[1]), int(linear[2]), sizes, choices)
    if space := _hamming_space(name, choices):
        return space
    chain = classical_chain(weyl[1], int(weyl[2]), choices.chain) if weyl else _numerical_chain(name.group, choices)
    space = _chain_space(chain, name.subgroup)
    check_closed_form(space, choices)
    return space


def _numerical_chain(group: Name, choices: Choices) -> Chain:
    try:
        blueprint = catalogue.blueprint(group, choices.chain)
    except TooLargeError as error:
        raise TooLargeError(f"{error}. A space of a group in closed form needs subgroup=, with generators") from None
    if blueprint is None:
        whole = named_domain(group, Choices(choices.chain))
        raise SovcValueError(f"{whole.name} has no chain with named subgroups. {_OTHER_SUBGROUPS}")
    return blueprint.build()


def _chain_space(chain: Chain, subgroup: Name) -> Space:
    names = chain.subgroup_names()
    for text in names:
        if parse(text) == subgroup:
            return Space(chain, chain.named_levels()[text], f"{chain.name}/{text}", f"{chain.name}/{text}")
    names = names if len(names) <= 8 else [*names[:2], "...", *names[-2:]]
    shown = subgroup.text[:40] if isinstance(subgroup, AtomName) else "what follows the /"
    raise SovcValueError(
        f"{shown} is not a subgroup in the {chain.chain_name} chain of {chain.name}, which has {', '.join(names)}."
        f" {_OTHER_SUBGROUPS}"
    )


def _weyl_space(letter: str, n: int, subgroup: Name, choices: Choices) -> Domain | None:
    """S_n, B_n or D_n over S2wrSk, or over a product of such groups on consecutive blocks that is not in its chain."""
    in_chain = f"B[0-9]+|D(0|1|{n})" if choices.chain == "wreath" else "[BD][0-9]+"
    if match_atom(in_chain if letter == "D" else f"{letter}[0-9]+", subgroup):
        return None
    from sovc.families.spaces.block_spaces import block_space, matching_space

    if letter == "S" and isinstance(subgroup, WreathName) and match_atom("[SC]2", subgroup.base):
        pairs = match_atom("S([0-9]+)", subgroup.top)
        return matching_space(n, int(pairs[1]), choices) if pairs else None
    blocks = []
    for part in subgroup.factors if isinstance(subgroup, ProductName) else [subgroup]:
        base, power = (part.base, part.exponent) if isinstance(part, PowerName) else (part, 1)
        if not (block := match_atom(_WEYL, base)):
            return None
        blocks.append((block[1], int(block[2]), power))
    return block_space(letter, n, blocks, choices)


def _hamming_space(name: SpaceName, choices: Choices) -> Domain | None:
    """GwrSn/(HwrSn), where G is S_k, B_k or D_k, and H is in its chain."""
    group, subgroup = name.group, name.subgroup
    if not (isinstance(group, WreathName) and isinstance(subgroup, WreathName) and group.top == subgroup.top):
        return None
    if not (_copies(group) and match_atom(_WEYL, group.base)) or group.base == subgroup.base:
        return None
    from sovc.families.spaces.block_spaces import hamming_space

    letters = named_domain(SpaceName(group.base, subgroup.base), Choices())
    whole = _wreath(group)
    assert whole is not None
    return hamming_space(whole, letters, choices)
