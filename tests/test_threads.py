import os

import pytest

from ferel.threads import in_chunks


def test_results_come_in_order(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "4")
    assert in_chunks(lambda *span: span, 10, 4, "") == [(0, 4), (4, 8), (8, 10)]


def test_an_error_in_any_chunk_is_raised(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "4")
    for failing in range(8):
        with pytest.raises(ZeroDivisionError):
            in_chunks(lambda start, _, at=failing: 1 / (start - at), 8, 1, "")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_does_not_wait_for_its_parents_threads(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    in_chunks(min, 8, 1, "")
    if not (child := os.fork()):
        os._exit(sum(in_chunks(min, 8, 1, "")))
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 28
