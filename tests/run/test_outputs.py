"""A verdict reaches whatever its file is, an earlier one never stays, and no input is lost."""

import csv
import os
import resource
import shutil
import socket
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from program import (
    CASES,
    HARD,
    PROGRAM,
    easy_study,
    hard_study,
    partita,
    running,
    save_network,
    wait_for,
    workers,
)

CHECK = """[[check]]
name = "easy"
model = "easy.onnx"
samples = "easy.csv"
epsilon = 0.1
min_certified_accuracy = 1
"""
CHECK_REPORTS = ["--junit", "junit.xml", "--markdown=summary.md"]
ALL_REPORTS = [*CHECK_REPORTS, "--html", "page.html", "--csv", "table.csv"]
#: The properties of the tent, and the first line of their result files.
VERDICTS = [("tie", "sat"), ("no_space", "unsat"), ("undeclared", "error")]


def on_tent(name):
    return ["verify", CASES / "tent.onnx", CASES / f"{name}.vnnlib"]


def regular_result(folder, name):
    partita(*on_tent(name), "--result-file", folder / "regular")
    return (folder / "regular").read_text()


@pytest.mark.parametrize(("name", "word"), VERDICTS)
@pytest.mark.parametrize("file", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link"])
def test_a_result_file_may_be_standard_output(tmp_path, name, word, file):
    (tmp_path / "link").symlink_to("/dev/stdout")
    expected = regular_result(tmp_path, name)
    printed = partita(*on_tent(name), "--result-file", file, cwd=tmp_path).stdout
    assert expected.split()[0] == word and printed.startswith(expected)
    assert printed.split().count(word) == 1


@pytest.mark.parametrize("file", ["/dev/stdout", "/dev/stderr", "/dev/fd/{}", "log"])
def test_a_log_is_added_to(tmp_path, file):
    (log := tmp_path / "log").write_text("earlier\n")
    with log.open("a") as output:
        number = output.fileno()
        command = [PROGRAM, *on_tent("no_space"), "--result-file", file.format(number)]
        subprocess.run(command, stdout=output, stderr=output, pass_fds=[number], cwd=tmp_path)
    assert log.read_text().startswith("earlier\nunsat\nverified")


def test_a_result_file_may_be_a_socket_that_the_caller_passed(tmp_path):
    ours, theirs = socket.socketpair()
    with ours, ours.makefile() as received:
        with theirs:
            number = theirs.fileno()
            partita(*on_tent("tie"), "--result-file", f"/dev/fd/{number}", pass_fds=[number])
        assert received.read() == regular_result(tmp_path, "tie")


@pytest.mark.parametrize("name", [name for name, _ in VERDICTS])
def test_a_fifo_gets_one_result(tmp_path, name):
    os.mkfifo(fifo := tmp_path / "fifo")
    with running(*on_tent(name), "--result-file", fifo) as process:
        assert fifo.read_text() == regular_result(tmp_path, name)
        process.wait(timeout=30)


def test_a_witness_may_be_a_link_to_a_stream(tmp_path):
    (tmp_path / "0.npy").symlink_to("/dev/stderr")
    command = [PROGRAM, *on_tent("tie"), "--witness-dir", tmp_path]
    assert subprocess.run(command, capture_output=True).stderr.startswith(b"\x93NUMPY")


def test_a_killed_run_leaves_no_verdict_behind_a_link(tmp_path):
    (result := tmp_path / "result").write_text("unsat\n")
    (tmp_path / "link").symlink_to(result)
    os.mkfifo(never := tmp_path / "never.onnx")
    with running("verify", never, CASES / "tie.vnnlib", "--result-file", tmp_path / "link") as run:
        wait_for(lambda: workers(run))
    assert result.read_text() == "unknown\n"


@pytest.mark.parametrize("mistake", ["--timeout 0", "--no-such-flag", "--epsilon 1", "--seed"])
def test_bad_usage_withdraws_a_result_file(tmp_path, mistake):
    (result := tmp_path / "result").write_text("unsat\n")
    run = partita(*on_tent("tie"), "--result-file", result, *mistake.split())
    assert (run.returncode, result.read_text()) == (2, "error\n")


def test_a_result_file_never_replaces_an_input(tmp_path):
    side_file = {"save_as_external_data": True, "location": "weights", "size_threshold": 0}
    save_network(tmp_path / "net.onnx", [np.eye(2), [[1, 1]]], **side_file)
    shutil.copy(CASES / "tie.vnnlib", tmp_path / "p.vnnlib")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for words in ["p.vnnlib --result-file weights", "--result-file p.vnnlib"]:
        assert partita("verify", "net.onnx", *words.split(), cwd=tmp_path).returncode == 2
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def junit_error(folder):
    """The message of the only test case, which must be an error."""
    [case] = ElementTree.parse(folder / "junit.xml").iter("testcase")
    return case.find("error").get("message")


@pytest.fixture
def passed(tmp_path):
    """A folder with the reports of a check that has passed."""
    easy_study(tmp_path, [1])
    (tmp_path / "checks.toml").write_text(CHECK)
    assert partita("check", "checks.toml", *CHECK_REPORTS, cwd=tmp_path).returncode == 0
    assert "PASS" in (tmp_path / "summary.md").read_text()
    return tmp_path


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        (CHECK + "zzz = 1", "check checks.toml", "unknown key"),
        ("[[check", "check checks.toml", "line 1"),
        (CHECK.replace("easy.onnx", "absent.onnx"), "check checks.toml", "absent.onnx"),
        (CHECK, "check absent.toml", "absent.toml"),
        (CHECK, "check checks.toml --jobs 0", "whole number"),
        (CHECK, "check checks.toml --no-such-flag", "not expected"),
        (CHECK, "chek checks.toml", "not a command"),
        (CHECK, "check", "required"),
    ],
    ids=["key", "syntax", "model", "file", "value", "flag", "command", "operand"],
)
def test_an_error_takes_the_place_of_a_checks_reports(passed, text, words, cause):
    (passed / "checks.toml").write_text(text)
    assert partita(*words.split(), *CHECK_REPORTS, cwd=passed).returncode == 2
    assert cause in junit_error(passed)
    assert "0 passed" in (passed / "summary.md").read_text()


def test_an_error_is_reported_where_there_was_no_report(tmp_path):
    (tmp_path / "summary.md").touch()
    partita("check", "absent.toml", *CHECK_REPORTS, cwd=tmp_path)
    assert "No such file" in junit_error(tmp_path)
    assert "No such file" in (tmp_path / "summary.md").read_text()


def test_a_killed_check_leaves_reports_that_say_so(passed):
    hard_study(passed, [HARD])
    (passed / "checks.toml").write_text(CHECK.replace("easy", "hard").replace("0.1", "2"))
    with running("check", "checks.toml", *CHECK_REPORTS, cwd=passed) as process:
        wait_for(lambda: workers(process))
    assert "not finished" in junit_error(passed)
    assert "not finished" in (passed / "summary.md").read_text()


def test_a_full_disk_leaves_no_earlier_report(passed):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    run = partita("check", "checks.toml", *CHECK_REPORTS, cwd=passed, preexec_fn=fill_disk)
    assert run.returncode == 2 and "junit.xml" in run.stderr
    assert (passed / "junit.xml").read_text() == (passed / "summary.md").read_text() == ""


def test_help_leaves_reports_alone(passed):
    assert partita("check", "checks.toml", *CHECK_REPORTS, "--help", cwd=passed).returncode == 0
    assert "PASS" in (passed / "summary.md").read_text()


@pytest.mark.parametrize("mistake", ["", "zzz = 1"])
@pytest.mark.parametrize("name", ["checks.toml", "easy.onnx", "easy.csv"])
def test_a_report_never_replaces_an_input_of_a_check(passed, name, mistake):
    (passed / "checks.toml").write_text(f"## Partita: our checks\n{CHECK}{mistake}")
    before = (passed / name).read_bytes()
    for option in ["--junit", "--markdown"]:
        assert partita("check", "checks.toml", option, name, cwd=passed).returncode == 2
    assert (passed / name).read_bytes() == before


@pytest.mark.parametrize("words", ["absent.jsonl", "r.jsonl --no-such-flag"])
def test_an_error_takes_the_place_of_every_report(tmp_path, words):
    study = easy_study(tmp_path, [1])
    partita("verify", *study, "--epsilon", 0.1, "--results", tmp_path / "r.jsonl")
    assert partita("report", "r.jsonl", *ALL_REPORTS, cwd=tmp_path).returncode == 0
    assert partita("report", *words.split(), *ALL_REPORTS, cwd=tmp_path).returncode == 2
    cause = words.split()[-1]
    assert cause in junit_error(tmp_path)
    [row] = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert (row["status"], row["model"], None in row) == ("error", "", False)
    assert cause in row["reason"]
    for name in ["page.html", "summary.md"]:
        assert "100.0%" not in (tmp_path / name).read_text()
        assert "no verdict" in (tmp_path / name).read_text().lower()
