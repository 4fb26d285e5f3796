"""Workers, deadlines and results files, with the real program killed, starved and interrupted."""

import base64
import hashlib
import json
import os
import random
import resource
import signal
import time
import zlib

import numpy as np
import pytest
from program import (
    CASES,
    EASY,
    HARD,
    easy_study,
    hard_study,
    partita,
    process_status,
    records,
    running,
    save_network,
    statuses,
    wait_for,
    workers,
)

MANY_LEADS = [0.1, 0.3, 0.5, -0.1] * 150
MANY_STATUSES = [
    *("violated", "violated", "verified", "violated"),
    *("verified", "verified", "misclassified", "misclassified"),
] * 150


def many_queries(folder):
    study = easy_study(folder, MANY_LEADS)
    return ["verify", *study, "--epsilon", "0.1,0.2", "--json", "--results", folder / "r.jsonl"]


def line_count(file):
    return file.read_bytes().count(b"\n") if file.exists() else 0


def busy_worker(process):
    """A worker is only started for a query, so it has one from its first moment."""
    return wait_for(lambda: workers(process))[0]


def test_a_killed_worker_is_an_error_and_the_run_goes_on(tmp_path):
    command = ["verify", *hard_study(tmp_path, [HARD, EASY]), "--jobs", 1, "--json"]
    with running(*command) as process:
        os.kill(busy_worker(process), signal.SIGKILL)
        output = process.communicate()[0]
    assert (statuses(output), process.returncode) == (["error", "verified"], 3)
    assert "signal 9" in records(output)[0]["reason"]


def test_a_hung_worker_is_ended_at_its_deadline_and_the_run_goes_on(tmp_path):
    study = hard_study(tmp_path, [HARD, EASY])
    with running("verify", *study, "--jobs", 1, "--json", "--timeout", 1) as process:
        os.kill(busy_worker(process), signal.SIGSTOP)
        output = process.communicate()[0]
    assert statuses(output) == ["timeout", "verified"]
    assert records(output)[0]["reason"] == "the worker was stopped at its deadline"


@pytest.mark.parametrize("has_property", [True, False])
def test_the_deadline_covers_loading(tmp_path, has_property):
    """No one writes to the model's pipe, so only the deadline can end the run."""
    os.mkfifo(tmp_path / "never.onnx")
    query = (
        [CASES / "tie.vnnlib", "--result-file", tmp_path / "result"]
        if has_property
        else [*easy_study(tmp_path, [1])[1:], "--epsilon", 1]
    )
    run = partita("verify", tmp_path / "never.onnx", *query, "--timeout", 0.2)
    assert run.returncode == 3 and "timeout" in run.stdout + run.stderr
    assert not has_property or (tmp_path / "result").read_text() == "timeout\n"


def test_no_worker_outlives_a_killed_program(tmp_path):
    with running("verify", *hard_study(tmp_path, [HARD, HARD]), "--jobs", 2) as process:
        wait_for(lambda: len(workers(process)) == 2)
        orphans = workers(process)
        process.kill()
    assert wait_for(lambda: not any(map(process_status, orphans)))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_prints_the_summary_and_leaves_no_worker(tmp_path, number):
    results = tmp_path / "r.jsonl"
    study = hard_study(tmp_path, [HARD, EASY, HARD])
    with running("verify", *study, "--jobs", 2, "--results", results) as process:
        wait_for(lambda: line_count(results) == 2)
        started = workers(process)
        os.killpg(process.pid, number)
        output = process.communicate(timeout=5)[0]
    assert process.returncode == 128 + number
    assert started and not any(map(process_status, started))
    assert "33.3%" in output and "Interrupted" in output
    assert statuses(results.read_text()) == ["verified"]


def test_easy_samples_do_not_wait_for_hard_ones(tmp_path):
    study = hard_study(tmp_path, [HARD, EASY])
    partita("verify", *study, "--jobs", 1, "--timeout", 2, "--results", tmp_path / "r.jsonl")
    _, first, second = map(json.loads, (tmp_path / "r.jsonl").read_text().splitlines())
    assert (first["index"], second["index"], second["status"]) == (1, 0, "timeout")
    assert (first["timeout"], second["timeout"]) == (0.5, 2)  # A short try, and the full time.


def test_the_header_and_a_witness_are_as_documented(tmp_path):
    study = easy_study(tmp_path, [0.125])
    results = tmp_path / "r.jsonl"
    partita("verify", *study, "--epsilon", 0.1, "--results", results, "--witness-dir", tmp_path)
    header, record = map(json.loads, results.read_text().splitlines())
    assert (header["format"], header["version"]) == ("partita-results", 2)
    assert header["model"]["sha256"] == [hashlib.sha256(study[0].read_bytes()).hexdigest()]
    values = np.array([2.125, 2], "<f8").tobytes() + np.array([0], "<i4").tobytes()
    assert header["samples"]["sha256"] == hashlib.sha256(values).hexdigest()
    witness, sample = (
        np.frombuffer(zlib.decompress(base64.b64decode(record[key])), "<f4").tolist()
        for key in ["witness_data", "sample_data"]
    )
    assert (witness, sample) == (np.load(tmp_path / "0.npy").ravel().tolist(), [2.125, 2])


def test_resuming_repeats_nothing_and_restores_witnesses(tmp_path):
    results, witness = tmp_path / "r.jsonl", tmp_path / "0.npy"
    study = easy_study(tmp_path, [0.1, 0.5])
    command = ["verify", *study, "--epsilon", 0.1, "--json", "--witness-dir", tmp_path]
    first = partita(*command, "--results", results)
    stored, saved = results.read_bytes(), witness.read_bytes()
    witness.write_text("from another run")
    second = partita(*command, "--results", results)
    assert (records(second.stdout), second.returncode) == (records(first.stdout), 1)
    assert (results.read_bytes(), witness.read_bytes()) == (stored, saved)


def test_only_a_longer_timeout_retries_and_only_what_was_undecided(tmp_path):
    results = tmp_path / "r.jsonl"
    command = ["verify", *hard_study(tmp_path, [EASY, HARD]), "--results", results, "--json"]
    for timeout in [0.5, 0.5, 0.1, 0.6]:
        assert statuses(partita(*command, "--timeout", timeout).stdout) == ["verified", "timeout"]
    tries = [(record["index"], record["timeout"]) for record in records(results.read_text())]
    assert tries == [(0, 0.5), (1, 0.5), (1, 0.6)]
    assert "missing" not in (summary := partita("report", results).stdout)
    assert summary.splitlines()[3].split() == ["2", "2", "1", "1", "50.0%", "100.0%"]


def test_a_run_can_be_widened(tmp_path):
    results = tmp_path / "r.jsonl"
    command = ["verify", *easy_study(tmp_path, [1, 1, 1]), "--epsilon", 0.1, "--results", results]
    partita(*command, "--index", 1)
    assert partita(*command).returncode == partita("report", results).returncode == 0
    assert [record["index"] for record in records(results.read_text())] == [0, 1, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("--epsilon 0.2", "epsilon"),
        ("--epsilon 0.1 --norm l1", "norm"),
        ("--epsilon 0.1 --clip 0,9", "clip"),
        ("--epsilon 0.1 --target 1", "target"),
        ("--epsilon 0.1 --mean 1", "mean"),
        ("--epsilon 0.1 --divide-by 2", "other samples"),
        ("--epsilon 0.1 --output-name relu0", "another output"),
        ("--epsilon 0.1", "another model"),
    ],
)
def test_results_of_another_study_are_refused_and_untouched(tmp_path, change, message):
    results = tmp_path / "r.jsonl"
    study = easy_study(tmp_path, [0.5, 0.1])
    side_file = {"save_as_external_data": True, "location": "weights", "size_threshold": 0}
    save_network(study[0], [np.eye(2), np.eye(2)], **side_file)
    partita("verify", *study, "--epsilon", 0.1, "--results", results)
    results.write_bytes(before := results.read_bytes()[:-5])
    if message == "another model":
        weights = tmp_path / "weights"
        (np.fromfile(weights, np.float32) * 2).tofile(weights)
    run = partita("verify", *study, *change.split(), "--results", results)
    assert (run.returncode, results.read_bytes()) == (2, before)
    assert message in run.stderr


@pytest.mark.parametrize("text", ["my notes", "my notes\n", '{"index": 0}\n', "{}", "\0" * 9])
def test_another_kind_of_file_is_refused_and_untouched(tmp_path, text):
    (file := tmp_path / "notes").write_text(text)
    run = partita("verify", *easy_study(tmp_path, [1]), "--epsilon", 0.1, "--results", file)
    assert (run.returncode, file.read_text()) == (2, text)


def test_a_model_that_is_replaced_while_the_samples_load_gets_no_results(tmp_path):
    model = easy_study(tmp_path, [1])[0]
    pipe, results = tmp_path / "pipe.csv", tmp_path / "r.jsonl"
    os.mkfifo(pipe)
    with running("verify", model, "--samples", pipe, "--epsilon", 0.1, "--results", results) as run:
        with pipe.open("w") as samples:
            time.sleep(0.05)  # File times are coarse.
            easy_study(tmp_path, [1], rival_weight=9)
            samples.write("0,3,2\n")
        assert run.wait() == 2 and "has changed since the model was loaded" in run.stderr.read()
    assert not results.exists()


def test_output_never_ends_up_in_the_results(tmp_path):
    results = tmp_path / "r.jsonl"
    command = ["verify", *easy_study(tmp_path, [1]), "--epsilon", 0.1, "--results", results]
    partita(*command, preexec_fn=lambda: os.close(1))
    with results.open("a") as output, running(*command, stdout=output) as process:
        assert process.wait() == 2
    assert statuses(results.read_text()) == ["verified"]


def test_a_file_in_use_is_refused_until_its_program_dies(tmp_path):
    results = tmp_path / "r.jsonl"
    command = ["verify", *hard_study(tmp_path, [HARD]), "--results", results]
    with running(*command) as process:
        busy_worker(process)
        before = results.read_bytes()
        second = partita(*command)
        assert (second.returncode, results.read_bytes()) == (2, before)
        assert "in use" in second.stderr
    assert partita(*command, "--timeout", 0.1).returncode == 3


def test_kills_at_any_moment_lose_and_double_nothing(tmp_path):
    command, results = many_queries(tmp_path), tmp_path / "r.jsonl"
    chance, kept = random.Random(0), b""
    for lines in range(0, 1000, 100):
        with (tmp_path / "out").open("w") as output, running(*command, stdout=output) as process:
            wait_for(lambda lines=lines: results.exists() and line_count(results) >= lines)
            time.sleep(chance.uniform(0, 0.002))
            process.kill()
        stored = results.read_bytes()
        assert stored.startswith(kept)
        kept = stored[: stored.rfind(b"\n") + 1]
        assert line_count(tmp_path / "out") <= max(kept.count(b"\n") - 1, 0)
    assert statuses(partita(*command).stdout) == MANY_STATUSES
    assert results.read_bytes().startswith(kept)
    assert statuses(results.read_text()) == MANY_STATUSES


def test_a_file_cut_anywhere_resumes(tmp_path):
    results = tmp_path / "r.jsonl"
    study = easy_study(tmp_path, MANY_LEADS[:4])
    command = ["verify", *study, "--epsilon", "0.1,0.2", "--results", results]
    partita(*command)
    whole = results.read_bytes()
    ends = [place for place, byte in enumerate(whole) if byte == ord("\n")]
    for size in [0, 1, 30, *(end + step for end in ends for step in (-1, 0, 1, 2))]:
        results.write_bytes(whole[:size])
        assert partita(*command).returncode == 1
        assert results.read_bytes().startswith(whole[: whole.rfind(b"\n", 0, size + 1) + 1])
        assert statuses(results.read_text()) == MANY_STATUSES[:8]


@pytest.mark.parametrize(("start", "line_end", "status"), [("\ufeff", "\r\n", 0), ("", "\r", 2)])
def test_a_file_that_an_editor_saved_is_read_or_refused(tmp_path, start, line_end, status):
    results = tmp_path / "r.jsonl"
    command = ["verify", *easy_study(tmp_path, [1, 1]), "--epsilon", 0.1, "--results", results]
    partita(*command)
    results.write_bytes(saved := (start + results.read_text().replace("\n", line_end)).encode())
    assert (partita(*command).returncode, results.read_bytes()) == (status, saved)


def test_a_damaged_line_is_named(tmp_path):
    results = tmp_path / "r.jsonl"
    command = ["verify", *easy_study(tmp_path, [1, 1]), "--epsilon", 0.1, "--results", results]
    partita(*command)
    results.write_text(damaged := results.read_text().replace('"verified"', '"verif', 1))
    run = partita(*command)
    assert (run.returncode, results.read_text()) == (2, damaged)
    assert "line 2" in run.stderr


@pytest.mark.parametrize("room", [100, 20_000])
def test_a_full_disk_stops_the_run_and_loses_nothing(tmp_path, room):
    command, results = many_queries(tmp_path), tmp_path / "r.jsonl"
    run = partita(
        *command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert run.returncode == 2 and "resumes" in run.stderr
    kept = results.read_text()
    assert len(records(kept)) >= len(records(run.stdout))
    partita(*command)
    assert results.read_text().startswith(kept)
    assert statuses(results.read_text()) == MANY_STATUSES


def test_shards_share_out_the_selected_samples(tmp_path):
    study = easy_study(tmp_path, [1] * 9)
    command = ["verify", *study, "--epsilon", 0.1, "--index", "2-5", "--json"]
    runs = [partita(*command, "--shard", shard) for shard in ["0/3", "1/3", "2/3", "4/5"]]
    assert [[r["index"] for r in records(run.stdout)] for run in runs] == [[2, 5], [3], [4], []]
    assert [run.returncode for run in runs] == [0] * 4
