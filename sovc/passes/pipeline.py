"""The passes by name, in the order in which they run: first those that save adds, then those that save mults."""

from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from sovc.ir.circuit import Circuit
from sovc.ir.counts import tally
from sovc.passes.cancel_terms import cancel_terms
from sovc.passes.cost import cost
from sovc.passes.dead_code import remove_dead_code
from sovc.passes.drop_identities import drop_identities
from sovc.passes.drop_permutations import drop_permutations
from sovc.passes.fast_primes import fast_primes
from sovc.passes.fold_scales import fold_scales
from sovc.passes.lower_complex import lower_complex
from sovc.passes.share_fan_outs import share_fan_outs
from sovc.passes.share_pairs import share_pairs
from sovc.passes.share_products import share_products
from sovc.passes.share_sums import share_sums
from sovc.passes.split_blocks import split_blocks
from sovc.support.errors import SovcValueError, suggest
from sovc.support.lazy import Keyed

PASSES: dict[str, Callable[[Circuit], Circuit]] = {
    "drop-identities": drop_identities,
    "drop-permutations": drop_permutations,
    "dead-code": remove_dead_code,
    "share-sums": share_sums,
    "fast-primes": fast_primes,
    "split-blocks": split_blocks,
    "cancel-terms": cancel_terms,
    "share-fan-outs": share_fan_outs,
    "share-pairs": share_pairs,
    "fold-scales": fold_scales,
    "share-products": share_products,
}
LOWERED = "lowered"
CARRY = "carry-scales"
"""The one pass on a whole program, which runs last."""

_SEARCHES = frozenset({"cancel-terms", "share-fan-outs", "share-pairs"})
_SHARE_SUMS = _SEARCHES | {"share-sums", "split-blocks"}
_FOR_FLOATS = frozenset({"fast-primes", "split-blocks"})
"""They need square roots or roots of unity, or compare constants to some digits."""
_SEARCHED_TERMS = range(5, 100_000)
"""Smaller circuits have nothing to find, and larger ones take too long."""
_GAMBLE = "fold-scales"
"""It may spoil products that could be shared, so it is judged by what the passes after it leave."""
_AFTER_LOWERING_TO_REAL = ("drop-permutations", "share-products")
_MAX_REMEMBERED_TERMS = 1000


class Optimised(NamedTuple):
    circuit: Circuit
    history: dict[str, tuple[int, int, int]]
    """Adds, mults and copies as lowered, and after each pass. It is shared: do not change it."""


def check_pass_names(names: Iterable[str]) -> frozenset[str]:
    names = frozenset(names)
    if unknown := sorted(names - {*PASSES, CARRY}):
        known = ", ".join([*PASSES, CARRY]) + suggest(unknown[0], [*PASSES, CARRY])
        raise SovcValueError(f"there is no pass {unknown[0]!r}; the passes are {known}")
    return names


def optimise(
    circuit: Circuit, disabled: Collection[str] = (), names: Iterable[str] = PASSES, *, shares_sums: bool = True
) -> Optimised:
    """Run the passes `names`, except the disabled ones. Without `shares_sums`, none looks for common sums."""
    enabled = tuple(name for name in names if name not in disabled)
    if len(circuit.operands) > _MAX_REMEMBERED_TERMS:
        return _run(circuit, enabled, shares_sums)
    arrays = circuit.starts, circuit.operands, circuit.coefficients, circuit.steps, circuit.layers, circuit.outputs
    content = circuit.inputs, circuit.is_complex, *(array.tobytes() for array in arrays)
    return _run_once(Keyed(content, circuit), enabled, shares_sums)


def realise(circuit: Circuit, disabled: Collection[str] = ()) -> Circuit:
    """The circuit on real numbers."""
    if not circuit.is_complex:
        return circuit
    return optimise(lower_complex(circuit), disabled, _AFTER_LOWERING_TO_REAL).circuit


def _run(circuit: Circuit, names: tuple[str, ...], shares_sums: bool = True) -> Optimised:
    history = {LOWERED: tally(circuit)}
    for turn, name in enumerate(names):
        skipped = name in _SEARCHES and len(circuit.operands) not in _SEARCHED_TERMS
        skipped |= name in _SHARE_SUMS and not shares_sums
        skipped |= name in _FOR_FLOATS and bool(circuit.field.modulus)
        changed = circuit if skipped else PASSES[name](circuit)
        if name == _GAMBLE and changed is not circuit:
            endings = [_run(start, names[turn + 1 :]) for start in (circuit, changed)]
            circuit, later = min(endings, key=lambda ending: cost(ending.circuit))
            history[name] = later.pop(LOWERED)
            return Optimised(circuit, history | later)
        circuit = changed
        history[name] = tally(circuit)
    return Optimised(circuit, history)


@lru_cache(maxsize=1024)
def _run_once(circuit: Keyed, names: tuple[str, ...], shares_sums: bool) -> Optimised:
    """Many codelets of a stage have the very same arrays."""
    return _run(circuit.value, names, shares_sums)
