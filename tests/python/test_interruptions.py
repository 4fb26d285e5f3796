"""Deadlines, signals and aborts, as a Python program meets them."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from threading import Thread

import partita
import pytest
from program import EASY, HARD, statuses, wait_for
from studies import forks, hard_arrays


def test_other_threads_run_during_a_query_and_an_abort_is_only_an_error(tmp_path):
    model, samples, _ = hard_arrays(tmp_path, [HARD])
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(partita.verify, model, samples[0], epsilon=2, timeout=60)
        os.kill(wait_for(lambda: forks(os.getpid()))[0], signal.SIGABRT)
        assert answer.result().status == "error"
    assert "signal 6" in answer.result().reason


def test_a_worker_that_hangs_is_ended_at_its_deadline(tmp_path):
    model, samples, _ = hard_arrays(tmp_path, [HARD])
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(partita.verify, model, samples[0], epsilon=2, timeout=1)
        os.kill(wait_for(lambda: forks(os.getpid()))[0], signal.SIGSTOP)
        assert (answer.result().status, answer.result().witness) == ("timeout", None)
    assert "deadline" in answer.result().reason
    assert forks(os.getpid()) == []


def test_ctrl_c_leaves_no_worker_and_a_results_file_that_resumes(tmp_path):
    model, samples, labels = hard_arrays(tmp_path, [EASY, HARD])
    file = tmp_path / "run.jsonl"

    def interrupt():
        wait_for(lambda: file.exists() and "verified" in file.read_text())
        os.kill(os.getpid(), signal.SIGINT)

    Thread(target=interrupt).start()
    # The exception is kept, as a notebook keeps it, and with it every frame of the call.
    with pytest.raises(KeyboardInterrupt) as kept:
        partita.certify(model, samples, labels, epsilon=2, results=file, timeout=60)
    assert forks(os.getpid()) == []
    assert statuses(file.read_text()) == ["verified"]

    run = partita.certify(model, samples, labels, epsilon=2, results=file, timeout=0.2)
    assert statuses(file.read_text()) == [each.status for each in run.results]
    assert (run.certified, run.not_refuted, kept.type) == ({2: 0.5}, {2: 1}, KeyboardInterrupt)
