"""The model of popularity alone: each voter picks candidates one by one, with chances in proportion to their strengths.

A ballot shows only which tied group each candidate is in, so its likelihood sums over the orders within the groups.
That is a product over the groups of the chance that the group beats all below it. For members whose strengths are r
times the total below them, this chance is the integral of exp(-u) Π(1 - exp(-ru)) over u > 0.
"""

import math
from collections.abc import Sequence

import numpy as np

from sovc.rankings.analysis.shapes import CHUNK, Shaped

NODES = 24
"""About how many nodes the integral for a tied group takes."""
_PRIOR = 0.1
"""So many wins and losses against a candidate of strength 1 keep every strength finite."""
_WIDEST = 300
"""The largest logarithm of a strength. The ratio of any two strengths then fits a float."""

Piece = tuple[tuple[int, ...], np.ndarray, np.ndarray]
"""A shape, all the candidates of each ballot in order for each of several elections, and the ballots' weights."""


def _gains(shape: tuple[int, ...], strengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the strengths in ballots' order: what each place adds to its own score, and the strength below its group."""
    ends = np.cumsum(shape[:-1])
    below = np.cumsum(strengths[..., ::-1], axis=-1)[..., ::-1][..., np.repeat(ends, shape[:-1])]
    ratios = strengths[..., : ends[-1]] / below
    gains = 1 / (1 + ratios)
    for size, end in zip(shape, ends):
        if size > 1:
            nodes = np.exp(np.arange(-8, math.log(3 * size + 20), min(0.6, size**-0.5)))
            times = np.clip(ratios[..., end - size : end, None] * nodes, 1e-200, 500)
            chances = -np.expm1(-times)
            logs = np.log(chances).sum(axis=-2) + np.log(nodes) - nodes
            density = np.exp(logs - logs.max(axis=-1, keepdims=True))[..., None, :]
            gains[..., end - size : end] = (times * (1 - chances) / chances * density).sum(-1) / density.sum(-1)
    return gains, below


def _score(pieces: Sequence[Piece], logs: np.ndarray, prior: float) -> np.ndarray:
    """The gradient of each election's log-likelihood in the logarithms of the strengths."""
    n, total = len(logs), np.zeros((len(pieces[0][1]), len(logs)))
    for shape, orders, mass in pieces:
        strengths = np.exp(logs)[orders]
        gains, below = _gains(shape, strengths)
        # What a group gains, those below it lose in proportion to their strengths.
        lost = np.cumsum(gains / below, axis=-1)[..., np.repeat(np.cumsum(shape[:-1]) - 1, shape[1:])]
        scores = np.concatenate([np.zeros((*orders.shape[:2], shape[0])), -lost * strengths[..., shape[0] :]], axis=-1)
        scores[..., : gains.shape[-1]] += gains
        cells = orders + n * np.arange(len(orders))[:, None, None]
        total += np.bincount(cells.ravel(), (scores * mass[:, None]).ravel(), total.size).reshape(total.shape)
    return total - prior * np.tanh(logs / 2)


def _information(pieces: Sequence[Piece], logs: np.ndarray, prior: float) -> np.ndarray:
    """Fisher's information, estimated from some of the ballots. With ties it is exact only for equal strengths."""
    n, links = len(logs), np.zeros(len(logs) ** 2)
    for shape, (every,), mass in pieces:
        rows = slice(None, None, len(every) * (n - shape[-1]) * n * len(pieces) // (2 * CHUNK) + 1)
        orders, groups, left = every[rows].astype(np.intp), np.repeat(range(len(shape)), shape), n - np.cumsum(shape)
        strengths = np.exp(logs)[orders]
        gains, below = _gains(shape, strengths)
        scales = [
            (rest + size) / size * (1 / np.arange(rest + 1, rest + size + 1)).sum() for size, rest in zip(shape, left)
        ]
        named = groups[: gains.shape[1]]
        rates = gains / below * np.array(scales)[named] * mass[rows, None] * mass.sum() / mass[rows].sum()
        flows = rates[:, :, None] * strengths[:, None, :] * (named[:, None] < groups)
        links += np.bincount((orders[:, : len(named), None] * n + orders[:, None, :]).ravel(), flows.ravel(), n * n)
    mutual = (links.reshape(n, n) + links.reshape(n, n).T) / 2
    return np.diag(mutual.sum(axis=1) * (1 + 1e-12) + prior / 2 / np.cosh(logs / 2) ** 2 + 1e-3) - mutual


class PlackettLuce:
    """The model fitted to ballots of any shapes, by Newton's method. `logs` are the logarithms of the strengths."""

    def __init__(self, samples: Sequence[Shaped]) -> None:
        pieces: list[Piece] = []
        for sample in samples:
            rows = CHUNK // (sample.n * (NODES if max(sample.shape[:-1]) > 1 else 4))
            parts = (sample.select(slice(first, first + rows)) for first in range(0, len(sample.counts), rows))
            pieces += [(sample.shape, part.orders()[None], part.mass()) for part in parts]
        self._prior = _PRIOR
        while not self._fit(pieces, samples[0].n):  # A long, nearly unanimous order needs a firmer prior.
            self._prior *= 4

    def _fit(self, pieces: Sequence[Piece], n: int) -> bool:
        """Whether the strengths stayed within what floats can hold."""
        self.logs, step = np.zeros(n), np.ones(1)
        score = _score(pieces, self.logs, self._prior)[0]
        for _ in range(200):
            if abs(step).max() > 0.02:
                self._inverse = np.linalg.inv(_information(pieces, self.logs, self._prior))
            step = self._inverse @ score
            if (slope := step @ score) < 1e-7:
                break
            step /= max(1, abs(step).max() / 3)
            slope, score = step @ score, _score(pieces, self.logs + step, self._prior)[0]
            if step @ score < -slope / 3:  # The step went too far, so go back to where the slope should be 0.
                step *= slope / (slope - step @ score)
                score = _score(pieces, self.logs + step, self._prior)[0]
            self.logs = self.logs + step
            if abs(self.logs).max() > _WIDEST:
                return False
        return True

    @property
    def strengths(self) -> np.ndarray:
        """Each candidate's chance of being picked first."""
        return np.exp(self.logs) / np.exp(self.logs).sum()

    def draw(
        self, voters: Sequence[tuple[tuple[int, ...], np.ndarray]], count: int, rng: np.random.Generator
    ) -> list[np.ndarray]:
        """Simulated elections for voters of these shapes and weights, as all the candidates of each ballot in order.

        The real ballots lie closer to the model than chance would put them, because it was fitted to them. So each
        election is refitted and drawn again, from the same random numbers, with the strengths moved against the error
        of its fit. After two such rounds it has about the same fitted strengths as the real one.
        """
        noise = [np.log(rng.standard_exponential((count, len(weights), len(self.logs)))) for _, weights in voters]
        logs = np.tile(self.logs, (count, 1))
        for _ in range(2):
            pieces = [(shape, (own - logs[:, None]).argsort(), mass) for (shape, mass), own in zip(voters, noise)]
            errors = _score(pieces, self.logs, self._prior) @ self._inverse
            logs -= np.clip(errors - np.median(errors, axis=1, keepdims=True), -1.5, 1.5)
        return [(own - logs[:, None]).argsort() for own in noise]
