"""The pass that brings a sweep's points from the user's order towards coset order.

Each coset of a large subgroup is spread over the whole array a few values at a time, so no task could read just its
own. This pass gathers whole cosets of a small subgroup, in batches that are neighbours in the user's order.
"""

from functools import partial

import numpy as np

from sovc.outofcore.tasks import Access, Runs, Task, unchanged
from sovc.structures.cosets import Reordering
from sovc.support.segments import run_heads

_LONG_RUN = 8
"""Where runs are shorter, their tables outweigh the values, so a task takes fewer."""


class CosetSorter:
    def __init__(self, reordering: Reordering, share: int) -> None:
        self._reordering, self._inner = reordering, reordering.rows.shape[1]
        order = np.argsort(reordering.offsets, kind="stable")
        shortness = min(1, len(order) / len(self._firsts(order)) / _LONG_RUN)
        self._step = step = max(1, int(share * shortness) // self._inner)
        self._batches = [np.sort(order[first : first + step]).astype(np.int32) for first in range(0, len(order), step)]

    def _firsts(self, cosets: np.ndarray) -> np.ndarray:
        """Where groups start. Cosets of one class with consecutive offsets give one run for each of their points."""
        offsets, classes, _ = self._reordering
        return np.flatnonzero(run_heads(offsets[cosets] - np.arange(len(cosets))) | run_heads(classes[cosets]))

    def tasks(self, back: bool) -> list[Task]:
        """Each writes the small cosets of its batch one after another, by rising number; or reads them, going back."""
        tasks = []
        for number, cosets in enumerate(self._batches):
            given = partial(self._in_user_order, cosets, back)
            packed = Access.one(number * self._step * self._inner, len(cosets) * self._inner)
            tasks.append(Task(packed, unchanged, given) if back else Task(given, unchanged, packed))
        return tasks

    def _in_user_order(self, cosets: np.ndarray, back: bool) -> Access:
        (offsets, classes, rows), inner = self._reordering, self._inner
        order = np.argsort(offsets[cosets])
        firsts = self._firsts(cosets[order])
        lengths, groups, runs = np.diff(firsts, append=len(order)), [], []
        for length in np.unique(lengths).tolist():
            members = order[firsts[lengths == length][:, None] + np.arange(length)]
            leaders = cosets[members[:, 0]]
            starts = (offsets[leaders][:, None] + rows[classes[leaders]]).ravel()
            groups.append((members, rising := np.argsort(starts)))
            runs.append(Runs.joined(starts[rising], length))

        def arrange(values: np.ndarray) -> np.ndarray:
            result = np.empty_like(values)
            spread, packed = (result, values.reshape(-1, inner)) if back else (values, result.reshape(-1, inner))
            for members, rising in groups:
                part, spread = np.split(spread, [members.size * inner])
                part = part.reshape(len(rising), -1)
                if back:
                    part[:] = packed[members].swapaxes(1, 2)[np.divmod(rising, inner)]
                else:
                    packed[members] = part[np.argsort(rising)].reshape(len(members), inner, -1).swapaxes(1, 2)
            return result

        return Access(Runs(*map(np.concatenate, zip(*runs))), arrange)

    def sorted_points(self, first: int, count: int, back: bool) -> Access:
        """Where a range of the points in coset order lies after this pass."""
        inner = self._inner
        bounds = np.array([np.searchsorted(each, [first // inner, (first + count) // inner]) for each in self._batches])
        numbers = np.concatenate([each[low:high] for each, (low, high) in zip(self._batches, bounds)]) - first // inner
        runs = Runs.joined((np.arange(len(bounds)) * self._step + bounds[:, 0]) * inner, np.diff(bounds)[:, 0] * inner)
        return Access(runs, lambda values: values.reshape(-1, inner)[numbers if back else np.argsort(numbers)])
