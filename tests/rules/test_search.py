import signal
import threading
from itertools import combinations

import pytest

from fairlot.rules.entry import Effort
from fairlot.rules.search import OutOfTime, new_model, require_time, search


def ruler(marks, length=None):
    """Golomb's ruler: easy to find, and far too hard to prove shortest, from about 13 marks."""
    model = new_model()
    mark = [model.new_int_var(0, length or 2**marks, "") for _ in range(marks)]
    gaps = []
    for near, far in combinations(mark, 2):
        gaps.append(model.new_int_var(1, length or 2**marks, ""))
        model.add(gaps[-1] == far - near)
    model.add_all_different(gaps)
    if length is None:
        model.minimize(mark[-1])
        for place, variable in enumerate(mark):
            model.add_hint(variable, 2**place - 1)
    return model, mark


def test_an_optimum_and_an_impossibility_are_proofs():
    model, mark = ruler(5)
    best = search(model, Effort.starting_now())
    assert (best.status, best.proved, best.value(mark[-1])) == ("optimal", True, 11)
    none = search(ruler(5, length=10)[0], Effort.starting_now())
    assert (none.status, none.proved, none.found) == ("infeasible", True, False)


@pytest.mark.parametrize("work", [None, 1000])
def test_a_time_out_is_not_taken_for_an_impossibility(work):
    answer = search(ruler(14, length=126)[0], Effort.starting_now(0.1), work=work)
    assert (answer.status, answer.proved, answer.found) == ("out-of-time", False, False)


def test_nothing_starts_after_the_deadline():
    late = Effort.starting_now(-1)
    assert search(ruler(3)[0], late).status == "out-of-time"
    with pytest.raises(OutOfTime):
        require_time(late)


def test_a_limit_on_work_gives_the_same_best_so_far_every_time():
    runs = []
    for _ in range(2):
        model, mark = ruler(13)
        answer = search(model, Effort.starting_now(300), work=0.03, cp_model_presolve=False)
        assert (answer.status, answer.proved, answer.found) == ("out-of-work", False, True)
        runs.append((answer.values(mark), answer.work))
    assert runs[0] == runs[1]


def test_progress_comes_from_the_calling_thread_and_can_cancel():
    heard = []

    def progress(phase, fraction):
        heard.append((phase, fraction, threading.current_thread()))
        if len(heard) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(ruler(14, length=126)[0], Effort.starting_now(3000, progress), "measuring")
    assert [(phase, thread) for phase, _, thread in heard] == [("measuring", threading.current_thread())] * 2
    assert 0 == heard[0][1] < heard[1][1] < 1
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("search")]


def test_the_handler_for_interrupts_survives_a_search():
    heard = []
    before = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    try:
        search(ruler(4)[0], Effort.starting_now())
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)
    assert heard


def test_an_invalid_model_is_an_error_and_not_an_answer():
    model = new_model()
    model.add(sum(2**40 * model.new_int_var(0, 2**40, "") for _ in range(2)) >= 1)
    with pytest.raises(RuntimeError, match="overflow"):
        search(model, Effort.starting_now())
