"""Ranges, comparisons, trends and shaped regions, on networks with answers by arithmetic."""

import csv
import json
import xml.etree.ElementTree as ET

import numpy as np
import onnx
import pytest
from onnx import helper
from program import box, partita, records, save_network, statuses

WAYS = pytest.mark.parametrize("way", [[], ["--no-attack", "--method", "milp"]])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """f = relu(x0) - 2 relu(x1), and g has 1.25 in place of the 1. Both have 3 relu(x1) too."""
    monkeypatch.chdir(tmp_path)
    save_network("f.onnx", [np.eye(2), [[1, -2], [0, 3]]])
    save_network("g.onnx", [np.eye(2), [[1.25, -2], [0, 3]]])
    box(tmp_path / "box.vnnlib", [-1, -1], [2, 1])
    (tmp_path / "rows.csv").write_text("id,size,age\nsmall,1,0\n<b>=big,3,0\n")
    return tmp_path


ROWS = ["--samples", "rows.csv", "--columns", "size,age", "--epsilon", 0.5]


@WAYS
def test_each_output_has_its_range(folder, way):
    found = records(partita("range", "f.onnx", "box.vnnlib", "--json", *way).stdout)
    ends = {each["output"]: [each["lower"], each["upper"]] for each in found}
    assert ends == {0: pytest.approx([-2, 2], abs=3e-4), 1: pytest.approx([0, 3], abs=4e-4)}
    found = records(partita("range", "f.onnx", *ROWS, "--outputs", 0, "--json", *way).stdout)
    assert [each["upper"] for each in found] == pytest.approx([1.5, 3.5], abs=4e-4)


@WAYS
@pytest.mark.parametrize(("tolerance", "status"), [(0.501, "verified"), (0.499, "violated")])
def test_a_comparison_turns_at_the_largest_difference(folder, way, tolerance, status):
    words = ["f.onnx", "g.onnx", "box.vnnlib", "--tolerance", tolerance]
    run = partita("compare", *words, "--json", "--witness-dir", "w", *way)
    assert (statuses(run.stdout), run.returncode) == ([status], status == "violated")
    if status == "violated":
        assert 0.25 * np.load("w/0.npy")[0, 0] > tolerance


def test_a_comparison_is_of_the_outputs_after_a_final_sigmoid(folder):
    for name in "fg":
        model = onnx.load(save_network(f"{name}.onnx", [[[8 if name == "f" else 16]]]))
        model.graph.node.append(helper.make_node("Sigmoid", [model.graph.output[0].name], ["p"]))
        model.graph.output[0].name = "p"
        onnx.save(model, f"{name}.onnx")
    box(folder / "box.vnnlib", [1], [2])
    largest = 1 / (1 + np.exp(-16)) - 1 / (1 + np.exp(-8))
    for factor, status in [(1.1, "verified"), (0.9, "violated")]:
        words = ["f.onnx", "g.onnx", "box.vnnlib", "--tolerance", factor * largest, "--json"]
        run = partita("compare", *words)
        assert (statuses(run.stdout), run.stderr) == ([status], "")


@WAYS
@pytest.mark.parametrize(
    ("trend", "status"),
    [
        ("--increasing 0", "verified"),
        ("--increasing 0 --decreasing 1 --outputs 0", "verified"),
        ("--decreasing 1", "violated"),
        ("--decreasing 1 --tolerance 3.01", "verified"),
        ("--decreasing 1 --tolerance 2.99", "violated"),
        ("--increasing size --columns size,age", "verified"),
    ],
)
def test_a_trend_holds_or_has_a_pair_of_points(folder, way, trend, status):
    words = ["f.onnx", "box.vnnlib", *trend.split(), "--proof-dir", "p"]
    run = partita("monotone", *words, "--json", "--witness-dir", "w", *way)
    assert statuses(run.stdout) == [status], run.stderr
    if status == "violated":
        first, second = np.load("w/0.npy").reshape(2, 2)
        assert first[0] == second[0] and second[1] < first[1] and first[1] > 0
    else:
        assert partita("audit", *words).returncode == 0


@pytest.mark.parametrize(
    ("words", "others"),
    [
        (
            ["verify", "f.onnx", *ROWS, "--tolerance", 1.6],
            [["--tolerance", 1.4], ["--scale", "1,2"]],
        ),
        (["compare", "f.onnx", "g.onnx", *ROWS, "--tolerance", 0.9], [["--tolerance", 0.3]]),
        (["monotone", "f.onnx", *ROWS, "--increasing", 0], [["--increasing", 1]]),
        (["range", "f.onnx", *ROWS, "--outputs", 0], [["--epsilon", 0.6]]),
        (
            ["verify", "f.onnx", *ROWS, "--norm", "l2", "--scale", "1,0.1"],
            [["--norm", "linf"], ["--scale", "9,9"]],
        ),
    ],
    ids=["regression", "compare", "monotone", "range", "l2"],
)
def test_a_run_resumes_and_is_audited_only_under_its_own_question(folder, words, others):
    files = ["--results", "r.jsonl", "--proof-dir", "p"]
    assert partita(*words, *files).returncode == 0
    stored = (folder / "r.jsonl").read_bytes()
    assert json.loads(stored.splitlines()[0])["version"] == 2
    assert "with 2 answers from r.jsonl" in partita(*words, *files).stdout
    assert partita("audit", *words[1:], *files).returncode == 0
    for flag, value in others:
        place = words.index(flag) if flag in words else len(words)
        other = [*words[:place], flag, value, *words[place + 2 :]]
        refused = partita(*other, *files)
        assert refused.returncode == 2 and "r.jsonl" in refused.stderr
        assert partita("audit", *other[1:], *files).returncode == 1
    assert (folder / "r.jsonl").read_bytes() == stored
    reports = ["--html", "r.html", "--csv", "r.csv", "--junit", "r.xml", "--markdown", "r.md"]
    assert partita("report", "r.jsonl", *reports).returncode == 0
    assert len(ET.parse("r.xml").findall(".//testcase")) == 2
    names = [row["name"] for row in csv.DictReader((folder / "r.csv").read_text().splitlines())]
    assert names == ["small", "<b>=big"]
    assert "&lt;b&gt;=big" in (folder / "r.html").read_text()


def test_a_comparison_does_not_resume_with_another_second_model(folder):
    rest = ["box.vnnlib", "--tolerance", 1, "--results", "r.jsonl"]
    assert partita("compare", "f.onnx", "f.onnx", *rest).returncode == 0
    assert "another model" in partita("compare", "f.onnx", "g.onnx", *rest).stderr


@WAYS
@pytest.mark.parametrize(
    ("options", "largest"),
    [
        ("--scale 2,0.5", 2 + 2 * 0.5),
        ("--scale 0,1", 2),
        ("--scale 2,0.5 --norm l2", 5**0.5),
        ("--scale 2,0.5 --norm l1", 2),
        ("--scale scale.csv --clip-file clip.csv", 0.25 + 2 * 0.5),
        ("--scale scale.csv --clip-file clip.csv --norm l2", 0.25 + (1 - 1 / 64) ** 0.5),
    ],
)
def test_each_feature_has_its_own_radius_and_range(folder, way, options, largest):
    """The margin is a + 2 b, at the origin."""
    save_network("m.onnx", [[[0, 0], [1, 2]]])
    (folder / "s.csv").write_text("b,label,a\n-0.0,0,0\n")
    (folder / "scale.csv").write_text("name,scale\nb,0.5\na,2\n")
    (folder / "clip.csv").write_text("name,low,high\nb,-inf,inf\na,-1,0.25\n")
    words = ["m.onnx", "--samples", "s.csv", "--columns", "a,b", "--epsilon", 1, *options.split()]
    run = partita("adversary", *words, "--json", *way)
    (record,) = records(run.stdout)
    assert record["status"] == "optimal"
    assert record["lower"] <= largest <= record["upper"] <= largest + 1e-3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("compare f.onnx g.onnx box.vnnlib", "needs --tolerance"),
        ("compare f.onnx wide.onnx box.vnnlib --tolerance 1", "wide.onnx"),
        ("monotone f.onnx box.vnnlib", "needs --increasing or --decreasing"),
        ("monotone f.onnx box.vnnlib --increasing 2", "input is 2"),
        ("monotone f.onnx box.vnnlib --increasing 0 --decreasing 0", "input 0"),
        ("monotone f.onnx box.vnnlib --increasing sise --columns size,age", '"sise"'),
        ("range f.onnx box.vnnlib --outputs 2", "outputs are 0 to 1"),
        ("range f.onnx box.vnnlib --epsilon 1", "--epsilon is for samples"),
        ("verify f.onnx --samples rows.csv --epsilon 1 --scale 1,2,3", "--scale has 3"),
        ("verify f.onnx --samples rows.csv --epsilon 1 --scale 1,-2", '"age"'),
        ("verify f.onnx --samples rows.csv --epsilon 1 --tolerance=-1", "--tolerance"),
    ],
)
def test_what_does_not_fit_is_named(folder, words, cause):
    save_network("wide.onnx", [np.ones((3, 2))])
    run = partita(*words.split())
    assert run.returncode == 2 and cause in run.stderr, run.stderr


@WAYS
@pytest.mark.parametrize(("offset", "status"), [(1e-3, "verified"), (-1e-3, "violated")])
def test_ten_groups_of_four_categories_are_not_multiplied_out(folder, way, offset, status):
    """The oracle tries all million points. Between the categories, the output is larger."""
    random = np.random.default_rng(1)
    hidden, last = random.normal(size=(8, 40)).astype("f4"), -random.random((1, 8), "f4")
    last[0, 0] = 1
    save_network("m.onnx", [hidden, last])
    sums = np.zeros((1, 8))
    for group in hidden.T.reshape(10, 4, 8):
        sums = (sums[:, None] + group).reshape(-1, 8)
    largest = (np.maximum(sums, 0) @ last.T).max()
    text = box(folder / "p.vnnlib", [0] * 40, [1] * 40).read_text() + "(declare-const Y_0 Real)\n"
    for group in np.arange(40).reshape(10, 4):
        options = [" ".join(f"(= X_{i} {int(i == hot)})" for i in group) for hot in group]
        text += f"(assert (or {' '.join(f'(and {option})' for option in options)}))\n"
    (folder / "p.vnnlib").write_text(text + f"(assert (>= Y_0 {largest + offset}))")
    words = ["m.onnx", "p.vnnlib", "--proof-dir", "p"]
    run = partita("verify", *words, "--json", "--witness-dir", "w", *way)
    assert statuses(run.stdout) == [status], run.stderr
    if status == "violated":
        assert (np.sort(np.load("w/0.npy").reshape(10, 4)) == [0, 0, 0, 1]).all()
    else:
        assert partita("audit", *words).returncode == 0


@pytest.mark.parametrize(
    ("keys", "outcome", "shown"),
    [
        ('compare_to = "g.onnx"; tolerance = 0.6; region = "box.vnnlib"', "PASS", "verified"),
        ('compare_to = "g.onnx"; tolerance = 0.4; region = "box.vnnlib"', "FAIL", "witness"),
        ('compare_to = "g.onnx"; tolerance = 0.4; ROWS', "FAIL", "size"),
        (
            'compare_to = "g.onnx"; tolerance = 0.4; min_certified_accuracy = 0.5; ROWS',
            "PASS",
            "1 of 2",
        ),
        ('increasing = ["size"]; ROWS', "PASS", "2 of 2"),
        ('decreasing = "age"; ROWS', "FAIL", "second point"),
        ('within = [-2.1, 3.1]; region = "box.vnnlib"', "PASS", "2 of 2 ranges"),
        ('within = [-inf, 2.9]; region = "box.vnnlib"', "FAIL", "output 1"),
        ('within = [-inf, 2.9]; outputs = 0; region = "box.vnnlib"', "PASS", "1 of 1 range"),
        ("min_certified_accuracy = 1; tolerance = 1.4; ROWS", "FAIL", "age"),
        ("min_certified_accuracy = 1; tolerance = 1.4; scale = [1, 0.5]; ROWS", "PASS", "2 of 2"),
        ('baseline = "r.jsonl"; samples = "rows.csv"', "PASS", "2 verified"),
    ],
)
def test_each_question_is_a_check_with_a_page(folder, keys, outcome, shown):
    partita(
        "verify", "g.onnx", *ROWS, "--tolerance", 1.4, "--scale", "1,0.5", "--results", "r.jsonl"
    )
    rows = 'samples = "rows.csv"; columns = ["size", "age"]; epsilon = 0.5'
    lines = keys.replace("ROWS", rows).replace("; ", "\n")
    (folder / "c.toml").write_text(f'[[check]]\nname = "<i>"\nmodel = "f.onnx"\n{lines}\n')
    run = partita("check", folder / "c.toml", "--html", folder / "c.html", cwd="/")
    assert run.stdout.startswith(outcome), run.stdout + run.stderr
    assert run.returncode == (outcome == "FAIL")
    page = (folder / "c.html").read_text().partition("<body>")[2]
    assert shown in page and "&lt;i&gt;" in page and "<i>" not in page


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('compare_to = "g.onnx"; region = "box.vnnlib"', "needs tolerance"),
        ('compare_to = "g.onnx"; tolerance = 1', "needs samples, or region"),
        ('increasing = 0; samples = "rows.csv"', "needs epsilon"),
        ('increasing = 0; region = "box.vnnlib"; epsilon = 1', "epsilon is for samples"),
        ('within = [1, 0]; region = "box.vnnlib"', "lower end must come first"),
        ('within = [0, 1]; increasing = 0; region = "box.vnnlib"', "within has no place"),
        ('baseline = "r.jsonl"; samples = "rows.csv"; scale = [1, 1]', "another scale"),
    ],
)
def test_a_check_that_does_not_fit_is_refused(folder, keys, cause):
    partita("verify", "g.onnx", *ROWS, "--scale", "1,0.5", "--results", "r.jsonl")
    lines = keys.replace("; ", "\n")
    (folder / "c.toml").write_text(f'[[check]]\nname = "n"\nmodel = "f.onnx"\n{lines}\n')
    run = partita("check", "c.toml")
    assert run.returncode == 2 and "c.toml: line" in run.stderr and cause in run.stderr, run.stderr
