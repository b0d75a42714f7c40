import os
import threading

import pytest

from sovc.support.threads import run_rounds


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_every_task_runs_once_and_rounds_do_not_mix(threads):
    done = []
    rounds = [[lambda _, item=(turn, i): done.append(item) for i in range(7)] for turn in range(20)]
    run_rounds(rounds, range(threads))
    assert sorted(done) == [(turn, i) for turn in range(20) for i in range(7)]
    assert [turn for turn, _ in done] == sorted(turn for turn, _ in done)


@pytest.mark.parametrize("failing", [0, 1])
@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_a_failure_on_any_thread_stops_the_others_and_reaches_the_caller(failing, error):
    both_started, later = threading.Barrier(2), []

    def task(scratch):
        both_started.wait(60)
        if scratch == failing:
            raise error

    with pytest.raises(error):
        run_rounds([[task, task], [later.append]], [0, 1])
    assert later == []


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_new_threads_leave_a_core_to_the_caller_whose_own_choice_stays():
    both_started, usable, seen = threading.Barrier(2), os.sched_getaffinity(0), {}

    def task(scratch):
        both_started.wait(60)
        seen[scratch] = os.sched_getaffinity(0)

    run_rounds([[task, task]], ["caller", "other"], keeps_apart=True)
    assert seen["caller"] == usable == os.sched_getaffinity(0)
    assert len(usable - seen["other"]) == 1
