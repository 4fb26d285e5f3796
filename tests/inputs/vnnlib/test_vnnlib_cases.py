"""The program on tests/cases, and through the scripts that VNN-COMP calls."""

import csv
import gzip
import json
import re
import subprocess
from pathlib import Path

import numpy as np
import onnxruntime
import pytest
from program import PROGRAM

ROOT = Path(__file__).resolve().parents[3]
CASES = ROOT / "tests" / "cases"
ROWS = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))
EXIT_STATUS = {"verified": 0, "violated": 1}


def verify(model, property_file):
    arguments = [PROGRAM, "verify", CASES / model, CASES / property_file]
    return subprocess.run([*arguments, "--json", "--timeout", "30"], capture_output=True, text=True)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model']}-{row['property']}")
def test_each_case_has_its_expected_answer(row):
    """`a|b` allows either answer, and `refused:WORD` is status 2 with WORD in the message."""
    done = verify(row["model"], row["property"])
    allowed = row["expected"].split("|")
    if done.returncode == 2:
        words = [answer.removeprefix("refused:") for answer in allowed if ":" in answer]
        assert any(word in done.stderr for word in words), done.stderr
    else:
        status = json.loads(done.stdout)["status"]
        assert status in allowed, row["why"]
        assert done.returncode == EXIT_STATUS[status]


def compete(folder, model, property_file):
    scripts = ROOT / "bench" / "vnncomp"
    instance = ["v1", "test", model, property_file]
    result = folder / "the result.txt"
    result.write_text("an earlier verdict\n")
    subprocess.run([scripts / "prepare_instance.sh", *instance], check=True, cwd=folder)
    subprocess.run([scripts / "run_instance.sh", *instance, result, "30.0"], check=True, cwd=folder)
    return result.read_text()


def test_the_scripts_give_a_verdict_or_an_error(tmp_path):
    (tmp_path / "p.vnnlib.gz").write_bytes(gzip.compress((CASES / "no_space.vnnlib").read_bytes()))
    assert compete(tmp_path, CASES / "tent.onnx", "p.vnnlib") == "unsat\n"
    assert compete(tmp_path, CASES / "tent.onnx", CASES / "unbounded.vnnlib") == "error\n"


@pytest.mark.parametrize(
    ("file", "form", "weights"),
    [
        ("windows_file.vnnlib", "sat\n((X_0 #)\n (X_1 #)\n (Y_0 #)\n (Y_1 #))\n", [1, 0]),
        ("version2.vnnlib", "sat\nX float32 [1,2]\n#\n#\nY float32 [1,2]\n#\n#\n", [-1, 1]),
    ],
)
def test_the_result_files_witness_replays(tmp_path, file, form, weights):
    """Each property asks for weights . Y >= 1.5 on the unit square."""
    text = compete(tmp_path, CASES / "tent.onnx", CASES / file)
    numbers = re.fullmatch(r"(-?\d+\.\d+)".join(map(re.escape, form.split("#"))), text).groups()
    x, y = np.array(numbers, float).reshape(2, 2)
    session = onnxruntime.InferenceSession(CASES / "tent.onnx")
    replayed = session.run(None, {session.get_inputs()[0].name: np.float32([x])})[0][0]
    assert 0 <= x.min() <= x.max() <= 1
    assert replayed @ weights >= 1.5
    np.testing.assert_allclose(replayed, y, atol=1e-6)
