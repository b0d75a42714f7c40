"""A large sweep in two passes: the subgroup on runs of its cosets, and the stages above it on tiles of columns.

Points that are not in coset order take one more pass first. Each coset of a large subgroup is spread over the whole
array a few values at a time, so no task could read just its own. That pass sorts whole cosets of a small subgroup.
"""

import json
from collections.abc import Callable
from functools import partial
from math import prod
from pathlib import Path

import numpy as np

from sovc.ir.plans import Sweep
from sovc.outofcore.cluster.halves import Halves
from sovc.outofcore.cluster.pieces import blocks_of, collect_columns, deal_columns
from sovc.outofcore.streaming.stores import Pass, Runs, Store
from sovc.runtime.engines import source_digest
from sovc.runtime.split import load_split
from sovc.runtime.tiling import Shares
from sovc.structures.irreps import Irrep
from sovc.structures.points import Reordering
from sovc.support.cache import fetch
from sovc.support.errors import TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.segments import run_heads, starts_of

_SMALL_COSET = 100
_MOST_SMALL_COSETS = 10_000_000
_WORST_OVERSHOOT = 2


class StreamedSweep:
    """`sweep` is called only if the cache has nothing under `name`. Scales of the way back go with the direction."""

    def __init__(self, name: str, sweep: Callable[[], Sweep], dtype: np.dtype, share: int) -> None:
        self._name, self._sweep, self._dtype, self._share = name, sweep, dtype, share
        key = repr((name, share, source_digest()))
        self._outline, self._reordering = fetch("streaming", key, self._describe, _load_description)
        lower, upper = ([Irrep(None, *shape) for shape in self._outline[side]] for side in ("lower", "upper"))
        self._shares = _Shares(lower, upper, self._outline["cosets"], self._outline["coset_size"], share)
        self._shares.edges = self._outline["edges"]

    def _describe(self, folder: Path) -> None:
        sweep = self._sweep()
        program, stages = sweep.program, sweep.program.stages

        def largest_task(cut: int) -> int:
            cosets = program.repetitions(cut - 1)
            return max(self._share, program.size // cosets, cosets * max(irrep.dim for irrep in stages[cut].sources))

        cut = min(range(len(stages) - 1, 0, -1), key=largest_task, default=0)
        if not cut or largest_task(cut) > _WORST_OVERSHOOT * self._share:
            raise TooLargeError("this transform cannot be split into tasks so small; allow it more memory")
        outline = {
            "level": stages[cut].lo,
            "is_complex": bool(program.is_complex),
            "cosets": program.repetitions(cut - 1),
            "coset_size": program.size // program.repetitions(cut - 1),
            "lower": [irrep[1:] for irrep in stages[cut].sources],
            "upper": [irrep[1:] for irrep in program.irreps],
            "edges": [[codelet.targets for codelet in stage.codelets] for stage in stages[cut:]],
        }
        (folder / "outline.json").write_text(json.dumps(outline))
        if sweep.ordering is not None:
            sizes = [prod(stage.cosets for stage in stages[:count]) for count in range(cut + 1)]
            least = max(_SMALL_COSET, program.size // _MOST_SMALL_COSETS)
            count = next((count for count, size in enumerate(sizes) if size >= least), cut)
            np.savez(folder / "reordering.npz", *sweep.ordering.factored(count))

    @cached_property
    def _halves(self) -> Halves:
        outline, shares, precision = self._outline, self._shares, np.finfo(self._dtype).dtype
        parts = load_split(self._name, outline["level"], shares, precision.name, lambda: self._sweep().program)
        return Halves(*parts, shares, precision, outline["is_complex"])

    def prepare(self, back: bool) -> None:
        """Build the code now, so that the tasks find it in the cache."""
        self._halves.engine.runner("adjoint" if back else "forward")

    def passes(self, back: bool, scales: np.ndarray | None, by_rows: bool) -> list[Pass]:
        """With `by_rows`, one more pass puts the tiles together, so that the spectrum is visited in long runs."""
        shares = self._shares
        sorting = [] if self._reordering is None else [partial(self._sort, back, n) for n in range(len(self._batches))]
        runs = [partial(self._run, back, number) for number in range(len(shares.runs))]
        tiles = [partial(self._tile, back, scales, by_rows, number) for number in range(len(shares.tiles))]
        bands = [partial(self._band, back, number) for number in range(len(shares.bands) * by_rows)]
        points, spectrum = shares.cosets * shares.coset_size, sum(irrep.dim * irrep.columns for irrep in shares.upper)
        sizes = [points, points, int(shares.run_pieces.sum()), spectrum, spectrum]
        steps = zip((sorting, runs, tiles, bands), sizes[:-1] if back else sizes[1:])
        return [Pass(list(tasks), outputs) for tasks, outputs in steps if tasks][:: -1 if back else 1]

    @cached_property
    def _batches(self) -> list[np.ndarray]:
        """The small cosets of each sorting task, which are neighbours in the user's order, by rising number."""
        assert self._reordering is not None
        offsets, _, rows = self._reordering
        order, step = np.argsort(offsets, kind="stable"), max(1, self._share // rows.shape[1])
        return [np.sort(order[first : first + step]).astype(np.int32) for first in range(0, len(order), step)]

    def _sort(self, back: bool, number: int, source: Store, target: Store) -> None:
        """Between the user's order, and the task's own small cosets one after another."""
        assert self._reordering is not None
        (offsets, classes, rows), cosets = self._reordering, self._batches[number]
        inner = rows.shape[1]
        sorted_run = Runs.one(number * len(self._batches[0]) * inner, len(cosets) * inner)
        packed = source.read(sorted_run).reshape(-1, inner) if back else np.empty((len(cosets), inner), self._dtype)
        # Cosets of one class with consecutive offsets give a run for each of their points.
        order = np.lexsort((offsets[cosets], classes[cosets]))
        heads = run_heads(offsets[cosets[order]] - np.arange(len(order))) | run_heads(classes[cosets[order]])
        firsts = np.flatnonzero(heads)
        lengths = np.diff(firsts, append=len(order))
        for length in np.unique(lengths).tolist():
            alike = order[firsts[lengths == length][:, None] + np.arange(length)]
            for members in np.array_split(alike, min(len(alike), -(-8 * alike.size // len(cosets)))):
                leaders = cosets[members[:, 0]]
                starts = (offsets[leaders][:, None] + rows[classes[leaders]]).ravel()
                rising = np.argsort(starts)
                runs, (group, point) = Runs.joined(starts[rising], length), np.divmod(rising, inner)
                if back:
                    target.write(runs, packed[members].swapaxes(1, 2)[group, point])
                else:
                    values = source.read(runs).reshape(-1, length)[np.argsort(rising)]
                    packed[members] = values.reshape(len(members), inner, length).swapaxes(1, 2)
        if not back:
            target.write(sorted_run, packed)

    def _points_of(self, run: int) -> tuple[Runs, np.ndarray | None]:
        """Where the points of a run lie, and after a sorting pass the number of each small coset there."""
        first, count = (self._shares.coset_size * n for n in (sum(self._shares.runs[:run]), self._shares.runs[run]))
        if self._reordering is None:
            return Runs.one(first, count), None
        inner, step = self._reordering.rows.shape[1], len(self._batches[0])
        bounds = np.array([np.searchsorted(each, [first // inner, (first + count) // inner]) for each in self._batches])
        numbers = np.concatenate([each[low:high] for each, (low, high) in zip(self._batches, bounds)]) - first // inner
        held = np.flatnonzero(bounds[:, 1] > bounds[:, 0])
        return Runs((held * step + bounds[held, 0]) * inner, np.diff(bounds[held])[:, 0] * inner), numbers

    def _run(self, back: bool, run: int, source: Store, target: Store) -> None:
        shares, (points, numbers) = self._shares, self._points_of(run)
        sizes, cosets = shares.run_pieces[:, run], shares.runs[run]
        places = starts_of(shares.run_pieces.ravel())[run : -1 : len(shares.runs)]
        whole = [(number, irrep.dim) for number, irrep in enumerate(shares.lower)]
        if back:
            pieces = np.split(source.read(Runs(places, sizes)), starts_of(sizes)[1:-1])
            values = collect_columns(
                {n: p.reshape(cosets, -1) for n, p in enumerate(pieces)}, whole, shares.lower_owners
            )
            del pieces
            values = self._halves.run_subgroup(values, True, 1)
            target.write(points, values if numbers is None else values.reshape(len(numbers), -1)[numbers])
            return
        values = source.read(points)
        values = values if numbers is None else values.reshape(len(numbers), -1)[np.argsort(numbers)]
        values = self._halves.run_subgroup(values.reshape(cosets, -1), False, 1)
        for tile, piece in deal_columns(values, whole, shares.lower_owners, sizes // cosets).items():
            target.write(Runs.one(places[tile], piece.size), piece)

    def _columns_of(self, tile: int) -> Runs:
        """Where a tile's results lie in the spectrum."""
        starts, lengths, first = [], [], 0
        for irrep, owners in zip(self._shares.upper, self._shares.upper_owners):
            columns = Runs.joined(np.flatnonzero(owners == tile), 1)
            starts.append((first + np.arange(irrep.dim)[:, None] * irrep.columns + columns.starts).ravel())
            lengths.append(np.tile(columns.lengths, irrep.dim))
            first += irrep.dim * irrep.columns
        return Runs.joined(np.concatenate(starts), np.concatenate(lengths))

    def _band(self, back: bool, band: int, source: Store, target: Store) -> None:
        shares = self._shares
        rows, sizes = _row_of(shares.band_pieces.T, band), shares.band_pieces[:, band]
        places = starts_of(shares.band_pieces.ravel())[band : -1 : len(shares.bands)]
        if back:
            for tile, piece in deal_columns(
                source.read(rows)[None], shares.bands[band], shares.upper_owners, sizes
            ).items():
                target.write(Runs.one(places[tile], piece.size), piece)
        else:
            pieces = {
                tile: source.read(Runs.one(places[tile], sizes[tile]))[None] for tile in np.flatnonzero(sizes).tolist()
            }
            target.write(rows, collect_columns(pieces, shares.bands[band], shares.upper_owners))

    def _tile(
        self, back: bool, scales: np.ndarray | None, by_rows: bool, tile: int, source: Store, target: Store
    ) -> None:
        shares = self._shares
        ends = [
            _row_of(shares.run_pieces, tile),
            _row_of(shares.band_pieces, tile) if by_rows else self._columns_of(tile),
        ]
        given = [source.read(ends[back])[None]]
        if scales is not None:
            shapes = [(irrep.dim, width) for irrep, width in zip(shares.upper, shares.upper_widths[tile].tolist())]
            for block, scale in zip(blocks_of(given[0], shapes), scales.tolist()):
                block *= scale
        target.write(ends[not back], self._halves.run_tile(tile, given, back))


class _Shares(Shares):
    edges: list[list[list[list[int]]]]
    """For each stage above the cut and each of its sources, the blocks and the first columns that it goes to."""

    @cached_property
    def upper_owners(self) -> list[np.ndarray]:  # type: ignore[override]
        owners = self.lower_owners
        for stage in self.edges:
            parts: dict[int, list[np.ndarray]] = {}
            for block, _, source in sorted((*edge, source) for source, edges in enumerate(stage) for edge in edges):
                parts.setdefault(block, []).append(owners[source])
            owners = [np.concatenate(each) for each in parts.values()]
        return owners


def _row_of(pieces: np.ndarray, row: int) -> Runs:
    """Where one row of pieces lies, when all of them follow each other."""
    return Runs.one(pieces[:row].sum(), pieces[row].sum())


def _load_description(folder: Path) -> tuple[dict, Reordering | None]:
    outline = json.loads((folder / "outline.json").read_text())
    if not (folder / "reordering.npz").exists():
        return outline, None
    with np.load(folder / "reordering.npz") as saved:
        return outline, Reordering(*saved.values())
