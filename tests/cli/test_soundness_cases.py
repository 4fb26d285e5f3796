"""Small queries at the edges of what can be decided. Their table gives each answer's reason."""

import csv
import json
import operator
import re
import shlex

import pytest
from program import CASES, partita

FOLDER = CASES / "soundness"
COMPARISONS = {"<=": operator.le, ">=": operator.ge}


@pytest.mark.parametrize(
    "case",
    list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines())),
    ids=lambda case: case["name"],
)
def test_the_case_has_its_expected_answer(case):
    """`expected` has the allowed statuses, and then conditions on the record."""
    run = partita(*shlex.split(case["arguments"]), "--json", cwd=FOLDER)
    assert run.stdout, run.stderr
    record = json.loads(run.stdout)
    allowed, *conditions = case["expected"].split()
    assert record["status"] in allowed.split("|"), case["why"]
    for condition in conditions:
        field, sign, number = re.split("(<=|>=)", condition)
        assert COMPARISONS[sign](record[field], float(number)), case["why"]
