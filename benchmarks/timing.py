"""Timing rivals in turns, so that a busy or throttled moment falls on all of them alike."""

import json
import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
from cases import Seconds

Calls = Mapping[str, Callable[[], object]]

RATIO = "÷ peer"
_SAMPLE_SECONDS = 0.005
_FEWEST_ROUNDS, _MOST_ROUNDS = 5, 41
_FINER = 20
"""For minima, rounds are so much shorter, so that some of them escape the scheduler."""
_OUTCLASSED = 2
"""A peer that takes this many times as long as another, at its best, is left out of the rounds."""


@dataclass
class Settings:
    seconds: float = 1.5
    """For the rounds of one case."""
    minima: bool = False
    old_wisdom_only: bool = False


SETTINGS = Settings()


def _best_times(calls: Calls) -> dict[str, float]:
    """A first look. Slow calls are made only twice."""
    best = {}
    for name, call in calls.items():
        first = min(timeit.repeat(call, number=1, repeat=2))
        more = min(20, int(4 * _SAMPLE_SECONDS / max(first, 1e-7)))
        best[name] = min([first, *timeit.repeat(call, number=1, repeat=more)])
    return best


def _samples(calls: Calls, once: Mapping[str, float]) -> dict[str, np.ndarray]:
    timers = {name: timeit.Timer(call) for name, call in calls.items()}
    finer = _FINER if SETTINGS.minima else 1
    loops = {name: ceil(_SAMPLE_SECONDS / finer / max(once[name], 1e-7)) for name in timers}
    round_seconds = sum(once[name] * loops[name] for name in timers)
    samples: dict[str, list[float]] = {name: [] for name in timers}
    for _ in range(max(_FEWEST_ROUNDS, min(_MOST_ROUNDS * finer, int(SETTINGS.seconds / round_seconds)))):
        for name, timer in timers.items():
            if once[name] < 5 * _SAMPLE_SECONDS:
                timer.timeit(1)  # The rivals have emptied the caches.
            samples[name].append(timer.timeit(loops[name]) / loops[name])
    return {name: np.array(times) for name, times in samples.items()}


def _typical(times: np.ndarray) -> Seconds:
    return Seconds(times.min() if SETTINGS.minima else np.median(times))


def race(ours: Callable[[], object], peers: Calls, others: Calls | None = None) -> dict[str, Any]:
    """A row: our time, the fastest peer with its time, the ratio with its quartiles, and the times of `others`."""
    calls = {"sovc": ours, **(others or {})}
    once = _best_times({**calls, **peers})
    fastest = min(once[name] for name in peers)
    peers = {name: call for name, call in peers.items() if once[name] <= _OUTCLASSED * fastest}
    samples = _samples({**calls, **peers}, once)
    times = {name: _typical(values) for name, values in samples.items()}
    winner = min(peers, key=times.__getitem__)
    low, high = np.quantile(samples["sovc"] / samples[winner], [0.25, 0.75])
    row = {"sovc": times["sovc"], "Best peer": winner, "Its time": times[winner], RATIO: times["sovc"] / times[winner]}
    return row | {"Spread": f"{low:.2f}–{high:.2f}"} | {name: times[name] for name in others or {}}


def in_new_process(script: str, function: str, *arguments: Any, environment: Mapping[str, str] | None = None) -> Any:
    """The JSON that a script in this folder prints last, given a function's name and its arguments as JSON."""
    command = [sys.executable, str(Path(__file__).parent / script), function, json.dumps(arguments)]
    return json.loads(
        subprocess.run(command, check=True, stdout=subprocess.PIPE, env=environment).stdout.splitlines()[-1]
    )


def from_empty_cache(group: str) -> dict[str, Any]:
    """A row with the time that a new process takes to import sovc, plan a group and transform once."""
    with tempfile.TemporaryDirectory(prefix="sovc-bench-") as folder:
        environment = {**os.environ, "SOVC_CACHE_DIR": folder}
        return {"Empty cache": Seconds(in_new_process("probe.py", "first_result", group, environment=environment))}
