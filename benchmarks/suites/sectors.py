"""A sector of the Heisenberg ring under its rotations, reflections and flip is built from the terms, on one thread and
with the search for its states included. The times are the best of three rounds, or of one for 28 spins. The peer is
QuSpin's general basis, which is quicker here than its one-dimensional one. The change to all sectors is timed against a
real FFT of 2,700,000 points. The last row finds an eigenvalue with `fft.operator`. Peak memory is a new process's."""

import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from cases import Bytes, Case, Result, Seconds, Skipped, Target
from peers import fft_peers, noise
from scipy.sparse.linalg import eigsh
from threadpoolctl import threadpool_limits
from timing import RATIO, race

import sovc

_EXCHANGE = np.array([[1, 0, 0, 0], [0, -1, 2, 0], [0, 2, -1, 0], [0, 0, 0, 1]]) / 4
_PEAK, _DOUBLET = "Peak memory", "Dimension 2 ÷ trivial"


def _ring(n: int):
    i = np.arange(n)
    return sovc.spins([(i + 1) % n, -i % n, i], up=n // 2, flips=[False, False, True])


def _sector(n: int, dim: int):
    ring = _ring(n)
    hamiltonian = ring.operator([(_EXCHANGE, [(i, (i + 1) % n) for i in range(n)])])
    return ring.block(hamiltonian, next(irrep for irrep in ring.group.irreps if irrep.dim == dim))


def _quspin_sector(n: int):
    from quspin.basis import spin_basis_general
    from quspin.operators import hamiltonian

    i = np.arange(n)
    with warnings.catch_warnings(action="ignore"):  # That the shift and the reflection do not commute.
        basis = spin_basis_general(n, n // 2, pauli=False, k=((i + 1) % n, 0), p=(i[::-1], 0), z=(-1 - i, 0))
    terms = [[kind, [[j, a, (a + 1) % n] for a in range(n)]] for kind, j in (("zz", 1.0), ("+-", 0.5), ("-+", 0.5))]
    checks = dict.fromkeys(("check_symm", "check_herm", "check_pcon"), False)
    return hamiltonian(terms, [], basis=basis, dtype=np.float64, **checks).tocsr()


def _with_peak(function, *arguments) -> tuple[Seconds, Bytes]:
    start = time.perf_counter()
    with threadpool_limits(1):
        function(*arguments)
    return Seconds(time.perf_counter() - start), Bytes(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def _alone(function, *arguments) -> tuple[Seconds, Bytes]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _against_quspin(n: int, rounds: int) -> Result:
    try:
        import quspin.basis  # noqa: F401
    except ImportError:
        raise Skipped("QuSpin is not installed") from None
    peak = max(_alone(_sector, n, dim)[1] for dim in (1, 2))
    calls = {"sovc": partial(_sector, n, 1), "doublet": partial(_sector, n, 2), "QuSpin": partial(_quspin_sector, n)}
    blocks, times = {}, dict.fromkeys(calls, np.inf)
    with threadpool_limits(1):
        for name in rounds * list(calls):
            start = time.perf_counter()
            blocks[name] = calls[name]()
            times[name] = min(times[name], Seconds(time.perf_counter() - start))
    ours, theirs = blocks["sovc"], blocks["QuSpin"]
    assert ours.shape == theirs.shape and np.isclose(ours.trace(), theirs.trace())
    assert np.isclose(np.linalg.norm(ours.data), np.linalg.norm(theirs.data))
    row = {"Size": ours.shape[0], "sovc": times["sovc"], "Best peer": "QuSpin", "Its time": times["QuSpin"]}
    return row | {RATIO: times["sovc"] / times["QuSpin"], _DOUBLET: times["doublet"] / times["sovc"], _PEAK: peak}


def _forward() -> Result:
    ring = _ring(24)
    row = race(partial(ring.forward, noise((ring.size,))), fft_peers(noise((2_700_000,))))
    return {"Size": ring.size} | row


def _lowest_exchange_level(n: int) -> None:
    swaps = [np.arange(n) for _ in range(n)]
    for i, swap in enumerate(swaps):
        swap[[i, i - 1]] = swap[[i - 1, i]]
    operator = sovc.plan(f"S{n}", irreps=[(n // 2, n // 2)]).operator((n // 2, n // 2), swaps)
    eigsh(operator, 1, which="SA", tol=1e-6, return_eigenvectors=False)


def _exchange(n: int) -> Result:
    size = sovc.plan(f"S{n}", irreps=[(n // 2, n // 2)]).irreps[0].dim
    return {"Size": size} | dict(zip(("sovc", _PEAK), _alone(_lowest_exchange_level, n)))


_TARGETS = Target(RATIO, 0.5), Target(_DOUBLET, 5), Target(_PEAK, Bytes(2e9))
TITLE = "Symmetry sectors"
CASES = [
    Case("ring-24-sector", partial(_against_quspin, 24, 3), _TARGETS),
    Case("ring-28-sector", partial(_against_quspin, 28, 1), _TARGETS, 3e9, large=True),
    Case("ring-24-forward", _forward, (Target(RATIO, 3),)),
    Case("[14,14]-lowest-level", partial(_exchange, 28), (Target(_PEAK, Bytes(4e9)),), 4e9, large=True),
]
