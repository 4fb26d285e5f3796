"""A model that may not be a classifier is not read as one in silence."""

from xml.etree import ElementTree

import numpy as np
import pytest
from program import CASES, partita, save_network, statuses, two_outputs

ONE_OUTPUT, NO_LABELS = "one output is read as a choice of two classes", "no labels"
CHECK = '[[check]]\nname = "c"\nmodel = "net.onnx"\nsamples = "x.csv"\nepsilon = 0.1\n'
COMMANDS = ["verify --epsilon 0.1", "adversary --epsilon 0.1", "distortion"]
SUM, IDENTITY = [[1, 1]], np.eye(2)


def study(folder, weights, row):
    (folder / "x.csv").write_text(row + "\n")
    model = folder / "net.onnx"
    model = two_outputs(model) if weights is None else save_network(model, [weights])
    return [model, "--samples", folder / "x.csv"]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("weights", "row", "expected"),
    [
        (SUM, "1,3,2", [ONE_OUTPUT, "regression"]),
        (SUM, "3,2", [ONE_OUTPUT, NO_LABELS, "regression"]),
        (IDENTITY, "3,2", [NO_LABELS, "regression"]),
        (IDENTITY, "0,3,2", []),
    ],
)
def test_a_notice_says_how_the_outputs_are_read(tmp_path, command, weights, row, expected):
    run = partita(*command.split(), *study(tmp_path, weights, row), "--quiet")
    assert run.returncode == 0
    assert [x for x in [ONE_OUTPUT, NO_LABELS, "regression"] if x in run.stderr] == expected


def test_a_property_reads_no_classes():
    assert partita("verify", CASES / "tent.onnx", CASES / "tie.vnnlib").stderr == ""


@pytest.mark.parametrize("command", [*COMMANDS, "eval"])
def test_joined_outputs_are_named(tmp_path, command):
    words = [*command.split(), *study(tmp_path, None, "0,3,2"), "--quiet"]
    notice = partita(*words).stderr
    assert all(x in notice for x in ['"scores"', '"features"', "5 classes", "--output-name"])
    assert partita(*words, "--output-name", "scores").stderr == ""


def test_outputs_are_still_joined(tmp_path):
    words = ["verify", *study(tmp_path, None, "0,3,2"), "--epsilon", 0.1, "--json"]
    assert statuses(partita(*words).stdout) == ["misclassified"]
    assert statuses(partita(*words, "--output-name", "scores").stdout) == ["verified"]


@pytest.mark.parametrize(
    ("weights", "row", "kind", "note"),
    [
        (SUM, "1,3,2", "min_certified_accuracy = 1", ONE_OUTPUT),
        (IDENTITY, "3,2", "min_certified_accuracy = 1", NO_LABELS),
        (IDENTITY, "3,2", "baseline = 'old.jsonl'", NO_LABELS),
        (None, "0,3,2", "min_certified_accuracy = 1", "pick it with output_name"),
    ],
)
def test_every_report_of_a_check_has_the_notice(tmp_path, weights, row, kind, note):
    files = study(tmp_path, weights, row)
    partita("verify", *files, "--epsilon", 0.1, "--results", tmp_path / "old.jsonl")
    (tmp_path / "checks.toml").write_text(CHECK + kind)
    run = partita("check", "checks.toml", "--junit", "j.xml", "--markdown", "s.md", cwd=tmp_path)
    assert note in run.stdout
    assert note in ElementTree.parse(tmp_path / "j.xml").find(".//testcase/system-out").text
    assert note in (tmp_path / "s.md").read_text().replace("\\", "")
    assert note in partita("check", "checks.toml", "--quiet", cwd=tmp_path).stderr
