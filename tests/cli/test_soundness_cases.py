"""Small queries at the edges of what can be decided. Their table gives each answer's reason."""

import csv
import json
import operator
import re
import shlex

import pytest
from program import CASES, partita, statuses

FOLDER = CASES / "soundness"
COMPARISONS = {"<=": operator.le, ">=": operator.ge, "~": lambda a, b: abs(a - b) <= 0.001}


@pytest.mark.parametrize(
    "case",
    [
        row | {"folder": folder}
        for folder in (FOLDER, CASES / "stalls")
        for row in csv.DictReader((folder / "expected.csv").read_text().splitlines())
    ],
    ids=lambda case: case["name"],
)
def test_the_case_has_its_expected_answer(case):
    """`expected` has the allowed statuses, and then conditions on the record."""
    run = partita(*shlex.split(case["arguments"]), "--json", cwd=case["folder"])
    assert run.stdout, run.stderr
    record = json.loads(run.stdout.splitlines()[0])
    allowed, *conditions = case["expected"].split()
    assert record["status"] in allowed.split("|"), case["why"]
    for condition in conditions:
        field, sign, number = re.split("(<=|>=|~)", condition)
        assert COMPARISONS[sign](record[field], float(number)), case["why"]


@pytest.mark.parametrize("way", ["", "--no-attack", "--no-attack --method milp"])
@pytest.mark.parametrize(
    "case",
    list(csv.DictReader((CASES / "questions" / "expected.csv").read_text().splitlines())),
    ids=lambda case: case["name"],
)
def test_the_question_has_its_expected_answer_and_a_proof(case, way, tmp_path):
    command, *files = shlex.split(case["arguments"])
    words = [*files, "--proof-dir", tmp_path]
    run = partita(command, *words, *way.split(), "--json", cwd=CASES / "questions")
    assert run.stdout, run.stderr
    record = json.loads(run.stdout)
    status, *ends = case["expected"].split()
    assert record["status"] == status, case["why"]
    for field, number in (end.split("~") for end in ends):
        assert record[field] == pytest.approx(float(number), abs=1e-3), case["why"]
    if status != "violated":
        audit = partita("audit", *words, cwd=CASES / "questions")
        assert audit.returncode == 0, run.stderr + audit.stdout + audit.stderr


@pytest.mark.parametrize("way", ["", "--no-attack", "--no-attack --method milp"])
@pytest.mark.parametrize(
    "case",
    list(csv.DictReader((CASES / "operators" / "expected.csv").read_text().splitlines())),
    ids=lambda case: case["name"],
)
def test_the_operator_has_its_expected_answer_and_by_default_a_proof(case, way, tmp_path):
    command, *files = shlex.split(case["arguments"])
    words = [*files, "--proof-dir", tmp_path]
    run = partita(command, *words, *way.split(), "--json", cwd=CASES / "operators")
    assert json.loads(run.stdout)["status"] == case["expected"], case["why"]
    if case["expected"] == "verified" and not way:
        audit = partita("audit", *words, cwd=CASES / "operators")
        assert audit.returncode == 0, run.stderr + audit.stdout + audit.stderr


@pytest.mark.parametrize("way", ["", "--no-attack", "--no-attack --method milp"])
@pytest.mark.parametrize(
    "case",
    list(csv.DictReader((CASES / "defaults" / "expected.csv").read_text().splitlines())),
    ids=lambda case: case["name"],
)
def test_the_defaults_ask_what_was_meant_or_refuse(case, way):
    """`refused:WORD` is status 2, with WORD in the message. An answer comes without a notice."""
    words = [*shlex.split(case["arguments"]), *way.split(), "--json", "--quiet"]
    run = partita(*words, cwd=CASES / "defaults")
    if case["expected"].startswith("refused:"):
        assert run.returncode == 2 and case["expected"].removeprefix("refused:") in run.stderr
    else:
        assert (set(statuses(run.stdout)), run.stderr) == ({case["expected"]}, ""), case["why"]
