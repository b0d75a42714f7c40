"""Choosing the kinds of block that get a kernel, and what each kernel may assume of its blocks."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sovc.ir.constants import signs_of, without_signs
from sovc.targets.c.arithmetic import FLOATING, Arithmetic
from sovc.targets.c.circuit_blocks import Blocks
from sovc.targets.c.statements import Form, Kernel, print_kernel

END, SUMS, FIRST_KERNEL = 0, 1, 2
_KERNEL_TERMS = 400
"""Past this a block's values no longer fit the registers, and plain sums are as fast."""
_ALL_KERNEL_TERMS = 14_000
"""Bounds the C compiler's time."""
_KERNEL_OVERHEAD = 25
"""What a kernel costs the compiler beside its terms, in terms."""
_LEFT_TO_SUMS = 0.04
"""The rarest kinds of block are many, and do this share of the work."""

Part = Sequence[tuple[Blocks, int]]
"""Some circuits, and how often each runs."""


class Kernels:
    """Kernels for the blocks that do nearly all the work.

    The kernels of a part depend only on it and those before it, so plans that start alike can share compiled code.
    With `in_slots`, every value lies where `assign_slots` puts it.
    """

    def __init__(self, *parts: Part, arithmetic: Arithmetic = FLOATING, in_slots: bool = False) -> None:
        self.printed: list[Kernel] = []
        self._arithmetic, self._in_slots, self._room = arithmetic, in_slots, _ALL_KERNEL_TERMS
        self._of_kind: dict[int, list[int]] = {}
        self._numbers: dict[int, np.ndarray] = {}
        for number, part in enumerate(parts):
            chosen = self._choose(number, part) if part else {}
            for blocks, _ in part:
                kinds, inverse = np.unique(blocks.kinds, return_inverse=True)
                numbers = np.array([chosen.get(kind, SUMS) for kind in kinds.tolist()], np.int64)
                self._numbers[id(blocks)] = numbers[inverse]

    def numbers(self, blocks: Blocks) -> np.ndarray:
        """The number of each block's kernel, or SUMS."""
        return self._numbers[id(blocks)]

    def form(self, number: int) -> Form:
        return self.printed[number - FIRST_KERNEL].form

    def _choose(self, number: int, part: Part) -> dict[int, int]:
        work: Counter[int] = Counter()
        examples = {}
        for blocks, weight in part:
            kinds, firsts, counts = np.unique(blocks.kinds, return_index=True, return_counts=True)
            sizes = blocks.terms.lengths[firsts]
            for kind, first, count, size in zip(kinds.tolist(), firsts.tolist(), counts.tolist(), sizes.tolist()):
                if 0 < size <= _KERNEL_TERMS and blocks.last_step[blocks.nodes.of(first)].max() > blocks.steps[first]:
                    work[kind] += count * weight * size
                    examples[kind] = blocks, first, size + _KERNEL_OVERHEAD
        survey, chosen = _Survey([blocks for blocks, _ in part], self._in_slots), {}
        for kind in work.keys() & self._of_kind.keys():
            form = survey.form(kind)
            if fitting := [known for known in self._of_kind[kind] if self.form(known).admits(form)]:
                chosen[kind] = fitting[0]
        wanted = sorted(work.keys() - chosen.keys(), key=lambda kind: (-work[kind] / examples[kind][2], kind))
        left, spare = sum(work[kind] for kind in wanted), _LEFT_TO_SUMS * work.total()
        for kind in wanted:
            blocks, block, cost = examples[kind]
            if left > spare and cost <= self._room:
                chosen[kind] = FIRST_KERNEL + len(self.printed)
                self._of_kind.setdefault(kind, []).append(chosen[kind])
                self.printed.append(print_kernel(blocks, block, survey.form(kind), number, self._arithmetic))
                self._room, left = self._room - cost, left - work[kind]
        return chosen


class _Survey:
    """What all the blocks of a kind have in common, in some circuits."""

    def __init__(self, circuits: Sequence[Blocks], in_slots: bool) -> None:
        kinds = np.concatenate([blocks.kinds for blocks in circuits])
        self._order = np.argsort(kinds, kind="stable")
        self._kinds, self._in_slots = kinds[self._order], in_slots
        constants = [blocks.constants for blocks in circuits]
        values = np.concatenate([each.circuit.coefficients[own.items] for each, own in zip(circuits, constants)])
        self._sizes, self._signs = getattr(sizes := without_signs(values), "values", sizes), signs_of(values)
        self._lengths = np.concatenate([own.lengths for own in constants])
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._in_place = np.concatenate(list(map(_replace_inputs, circuits))) if in_slots else np.zeros(len(kinds))

    def form(self, kind: int) -> Form:
        key = np.uint64(kind)
        blocks = self._order[self._kinds.searchsorted(key) : self._kinds.searchsorted(key, "right")]
        places = self._starts[blocks] + np.arange(self._lengths[blocks[0]])[:, None]
        sizes, signs = self._sizes[places], self._signs[places]
        # Two constants are one if they are equal in every block, or opposite in every block.
        seen: dict[bytes, int] = {}
        keys = (size.tobytes() + (sign * sign[0] > 0).tobytes() for size, sign in zip(sizes, signs))
        originals = [seen.setdefault(key, i) for i, key in enumerate(keys)]
        negated = (signs[:, 0] != signs[originals, 0]).tolist()
        return Form(tuple(originals), tuple(negated), self._in_slots, bool(self._in_place[blocks].all()))


def _replace_inputs(blocks: Blocks) -> np.ndarray:
    """Whether each block has a result for each input, and is the last to read them all."""
    inputs = blocks.inputs
    dying = inputs.where(blocks.last_step[inputs.items] == blocks.steps[inputs.blocks])
    return (dying.lengths == inputs.lengths) & (inputs.lengths == blocks.outputs.lengths)
