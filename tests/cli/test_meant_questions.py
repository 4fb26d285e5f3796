"""A model or a region that may mean another question is not answered in silence."""

import csv
import json

import numpy as np
import onnx
import pytest
from onnx import helper
from program import CASES, box, partita, save_network, statuses, two_outputs

COMMANDS = ["verify --epsilon 0.1", "adversary --epsilon 0.1", "distortion"]
CHECK = '[[check]]\nname = "c"\nmodel = "net.onnx"\nsamples = "x.csv"\nepsilon = 0.1\n'
CHECK += "min_certified_accuracy = 1\n"
SUM, IDENTITY = [[1, 1]], np.eye(2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def study(folder, weights, row):
    (folder / "x.csv").write_text(row + "\n")
    model = two_outputs("net.onnx") if weights is None else save_network("net.onnx", [weights])
    return [model, "--samples", "x.csv"]


def with_tail(file, operator):
    model = onnx.load(file)
    model.graph.node.append(helper.make_node(operator, [model.graph.output[0].name], ["p"]))
    model.graph.output[0].name = "p"
    onnx.save(model, file)
    return file


@pytest.mark.parametrize("command", COMMANDS)
def test_one_output_is_a_class_only_if_something_says_so(folder, command):
    words = [*command.split(), *study(folder, SUM, "3,2"), "--quiet"]
    run = partita(*words)
    assert (
        run.returncode == 2 and "--tolerance" in run.stderr and "--labels predicted" in run.stderr
    )
    for more in ["--labels predicted", "--classes no,yes", "--tolerance 1"]:
        run = partita(*words, *more.split())
        assert (run.returncode, run.stderr) == (0, "")
    with_tail("net.onnx", "Sigmoid")
    assert partita(*words).returncode == 0
    study(folder, SUM, "1,3,2")
    assert partita(*words).returncode == 0


def test_a_price_among_the_labels_leads_to_the_tolerance(folder):
    run = partita("verify", *study(folder, SUM, "a,b,y\n3,2,250.5"), "--epsilon", 1)
    assert run.returncode == 2 and "--tolerance" in run.stderr


def test_predicted_labels_take_the_place_of_the_files(folder):
    words = ["verify", *study(folder, IDENTITY, "1,3,2"), "--epsilon", 0.1, "--json"]
    assert statuses(partita(*words).stdout) == ["misclassified"]
    assert statuses(partita(*words, "--labels", "predicted").stdout) == ["verified"]


def test_without_labels_nothing_is_called_an_accuracy(folder):
    run = partita("verify", *study(folder, IDENTITY, "3,2"), "--epsilon", 0.1, "--results", "r")
    partita("report", "r", "--html", "r.html", "--markdown", "r.md")
    page = (folder / "r.html").read_text().partition("<body")[2]
    for text in [run.stdout + run.stderr, page, (folder / "r.md").read_text()]:
        assert (
            "stable" in text and "accuracy" not in text.lower() and "certified" not in text.lower()
        )


def test_a_check_on_classes_needs_labels(folder):
    study(folder, IDENTITY, "3,2")
    (folder / "c.toml").write_text(CHECK)
    run = partita("check", "c.toml")
    assert run.returncode == 2 and 'labels = "predicted"' in run.stderr
    (folder / "c.toml").write_text(CHECK + 'labels = "predicted"')
    run = partita("check", folder / "c.toml")
    assert run.returncode == 0 and "stable predictions" in run.stdout


@pytest.mark.parametrize("command", [*COMMANDS, "eval", "export --epsilon 0.1 --output m.lp"])
def test_several_output_tensors_are_not_one_row_of_classes(folder, command):
    words = [*command.split(), *study(folder, None, "0,3,2"), "--quiet"]
    run = partita(*words)
    assert run.returncode == 2
    assert all(x in run.stderr for x in ['"scores" [1,2]', '"features" [1,3]', "--output-name"])
    run = partita(*words, "--output-name", "scores")
    assert (run.returncode, run.stderr) == (0, "")


def test_eval_shows_outputs_that_are_no_classes(folder):
    record = json.loads(partita("eval", *study(folder, None, "3,2"), "--json").stdout)
    assert (record["outputs"], record["predicted"]) == ([3, 2, 30, 30, 30], None)


@pytest.mark.parametrize("tail", ["Softmax", "LogSoftmax"])
def test_a_trend_of_two_probabilities_is_about_the_second(folder, tail):
    model = with_tail(save_network("m.onnx", [[[0, 0], [1, -1]]]), tail)
    words = ["monotone", model, box(folder / "r.vnnlib", [0, 0], [1, 1]), "--json", "--timeout", 20]
    words += ["--tolerance", 0.01]
    assert statuses(partita(*words, "--increasing", 0).stdout) == ["verified"]
    assert statuses(partita(*words, "--increasing", 1).stdout) == ["violated"]
    assert statuses(partita(*words, "--increasing", 0, "--outputs", 0).stdout) == ["violated"]
    with_tail(save_network("m.onnx", [np.ones((3, 2))]), tail)
    assert "--outputs" in partita(*words, "--increasing", 0).stderr


def test_a_trend_along_an_input_that_cannot_move_is_refused(folder):
    words = ["monotone", *study(folder, [[-1, 1]], "3,2"), "--increasing", 0, "--epsilon", 1]
    run = partita(*words, "--scale", "0,1")
    assert run.returncode == 2 and "nothing would be checked" in run.stderr


@pytest.mark.parametrize(
    ("assertions", "is_empty"),
    [
        ("(assert (>= X_0 2))", True),
        ("(assert (> X_0 1))", True),
        ("(assert (>= (+ X_0 X_1) 3))", True),
        ("(assert (> (+ X_0 X_1) 2))", True),
        ("(assert (< X_0 X_1)) (assert (< X_1 X_0))", True),
        ("(assert (or (>= (+ X_0 X_1) 3) (>= X_0 2)))", True),
        ("(assert (>= (+ X_0 X_1) 2))", False),
        ("(assert (= X_0 0.1)) (assert (= X_1 0.2)) (assert (<= (+ X_0 X_1) 0.3))", False),
        ("(assert (or (>= (+ X_0 X_1) 3) (>= X_0 0.5)))", False),
    ],
)
def test_an_empty_region_is_an_error_but_in_a_result_file(folder, assertions, is_empty):
    model = save_network("m.onnx", [SUM])
    region = box(folder / "r.vnnlib", [0, 0], [1, 1]).read_text() + assertions
    (folder / "r.vnnlib").write_text(region)
    (folder / "p.vnnlib").write_text(region + "(declare-const Y_0 Real) (assert (>= Y_0 5))")
    (folder / "c.toml").write_text("[[check]]\nname='c'\nmodel='m.onnx'\nproperties='p.vnnlib'")
    for words in [
        ["verify", model, "p.vnnlib"],
        ["compare", model, model, "r.vnnlib", "--tolerance", 1],
        ["check", "c.toml"],
    ]:
        run = partita(*words)
        assert (run.returncode, "is empty" in run.stderr) == (2 * is_empty, is_empty), words
    partita("verify", model, "p.vnnlib", "--result-file", "answer")
    assert (folder / "answer").read_text() == "unsat\n"


def test_a_region_alone_is_not_exported(folder):
    words = [save_network("m.onnx", [SUM]), box(folder / "r.vnnlib", [0, 0], [1, 1])]
    run = partita("export", *words, "--output", "m.lp")
    assert run.returncode == 2 and "nothing of the outputs" in run.stderr
    assert not (folder / "m.lp").exists()


def test_a_newer_opset_is_refused():
    model = onnx.load(save_network("m.onnx", [SUM]))
    model.opset_import[0].version = 99
    onnx.save(model, "m.onnx")
    run = partita("inspect", "m.onnx")
    assert run.returncode == 2 and "opset 99" in run.stderr


def test_the_bound_of_a_verified_query_is_not_shown_as_its_margin(folder):
    words = [*study(folder, IDENTITY, "0,3,2"), "--epsilon", 0.1, "--no-attack", "--results", "r"]
    table = partita("verify", *words).stdout
    partita("report", "r", "--html", "r.html", "--csv", "r.csv")
    assert "<0" in table and "-0.8" not in table
    assert "<td>&lt;0</td>" in (folder / "r.html").read_text()
    assert [
        row["upper"] for row in csv.DictReader((folder / "r.csv").read_text().splitlines())
    ] == [""]
    run = partita("verify", CASES / "tent.onnx", CASES / "or_then_assert.vnnlib")
    assert "below zero" in run.stdout and "at most" not in run.stdout


def test_wide_names_keep_the_table_aligned(folder):
    """Each of these Chinese characters takes two columns, and the accent none."""
    words = study(folder, IDENTITY, "id,a,b,label\n张三丰,3,2,0\nRene\u0301,3,2,0\nabcdef,3,2,0")
    rows = partita("verify", *words, "--epsilon", 0.1).stdout.splitlines()[1:4]
    wide, accented, plain = (row.index("verified") for row in rows)
    assert (wide + 3, accented - 1) == (plain, plain)
