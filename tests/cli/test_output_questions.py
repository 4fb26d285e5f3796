"""Ranges, comparisons, trends and shaped regions, on networks with answers by arithmetic."""

import csv
import itertools
import json
import xml.etree.ElementTree as ET

import numpy as np
import onnx
import pytest
from onnx import helper, numpy_helper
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


def save_nodes(file, nodes, inputs="x", outputs=1, **constants):
    """Each input has one value, and the output is y."""
    ports = [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [1, 1]) for name in inputs]
    output = helper.make_tensor_value_info("y", onnx.TensorProto.FLOAT, [1, outputs])
    numbers = [numpy_helper.from_array(np.float32([[x]]), name) for name, x in constants.items()]
    graph = helper.make_graph(nodes, "net", ports, [output], numbers)
    onnx.save(
        helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=8), file
    )


@pytest.mark.parametrize(("tolerance", "status"), [(2.01, "verified"), (1.5, "violated")])
def test_two_equal_layers_of_one_network_both_count(folder, tolerance, status):
    """3 relu(x) - relu(x), with a node for each."""
    nodes = [helper.make_node("Relu", ["x"], [name]) for name in "ab"]
    nodes += [
        helper.make_node("Mul", ["a", "c"], ["d"]),
        helper.make_node("Sub", ["d", "b"], ["y"]),
    ]
    save_nodes("m.onnx", nodes, c=3)
    save_network("zero.onnx", [[[0]]])
    box(folder / "b.vnnlib", [-1], [1])
    (folder / "s.csv").write_text("0\n")
    for question in [
        "compare m.onnx zero.onnx b.vnnlib",
        "compare zero.onnx m.onnx b.vnnlib",
        "monotone m.onnx b.vnnlib --decreasing 0",
        "verify m.onnx --samples s.csv --epsilon 1",
    ]:
        run = partita(*question.split(), "--tolerance", tolerance, "--no-attack", "--json")
        assert statuses(run.stdout) == [status], question


def test_a_binary_classifier_has_both_its_probabilities(folder):
    nodes = [helper.make_node("Sigmoid", ["x"], ["p"]), helper.make_node("Sub", ["c", "p"], ["q"])]
    save_nodes(
        "m.onnx", [*nodes, helper.make_node("Concat", ["q", "p"], ["y"], axis=1)], outputs=2, c=1
    )
    region = box(folder / "b.vnnlib", [1], [2])
    region.write_text(region.read_text() + "(declare-const Y_0 Real)(declare-const Y_1 Real)")
    low, high = 1 / (1 + np.exp([-1, -2]))
    run = partita("range", "m.onnx", "b.vnnlib", "--json")
    ends = {each["output"]: [each["lower"], each["upper"]] for each in records(run.stdout)}
    assert [*ends[0], *ends[1]] == pytest.approx([1 - high, 1 - low, low, high], abs=2e-4)
    assert run.stderr == ""
    for output, status in enumerate(["violated", "verified"]):
        run = partita("monotone", "m.onnx", "b.vnnlib", "--increasing", 0, "--outputs", output)
        assert run.stdout.startswith(status)


def test_models_with_their_inputs_in_another_order_are_not_compared(folder):
    for order in ["ab", "ba"]:
        save_nodes(f"{order}.onnx", [helper.make_node("Sub", list(order), ["y"])], order)
    run = partita("compare", "ab.onnx", "ba.onnx", "box.vnnlib", "--tolerance", 1)
    assert run.returncode == 2 and 'the input "b"' in run.stderr


@pytest.mark.parametrize("count", [8, 9], ids=["multiplied-out", "branched-on"])
def test_a_strict_bound_rules_out_a_category(folder, count):
    """The output is the sum of inputs that are each 0 or 1."""
    save_network("m.onnx", [np.ones((1, count))])
    text = box(folder / "p.vnnlib", [0] * count, [1] * count).read_text()
    text += "".join(f"(assert (or (= X_{i} 0) (= X_{i} 1)))" for i in range(count))
    (folder / "p.vnnlib").write_text(text + "(assert (> X_0 0))")
    (record,) = records(partita("range", "m.onnx", "p.vnnlib", "--json").stdout)
    assert [record["lower"], record["upper"]] == pytest.approx([1, count], abs=1e-3)
    for unsafe in ["(and (> X_0 0) (< X_0 1))", "(or (< 0 X_0 1) (< 0 X_1 1))"]:
        last = f"(declare-const Y_0 Real)(assert {unsafe})(assert (>= Y_0 3))"
        (folder / "p.vnnlib").write_text(text + last)
        run = partita("verify", "m.onnx", "p.vnnlib", "--json", "--timeout", 20)
        assert statuses(run.stdout) == ["verified"]


def test_the_milp_closes_in_on_an_l2_ball_of_many_inputs(folder):
    """With positive last weights, the largest output is the longest sum of some first rows."""
    rows = np.random.default_rng(0).normal(size=(4, 300)).astype("f4")
    save_network("m.onnx", [rows, np.ones((1, 4))])
    largest = max(np.linalg.norm(rows.T @ on) for on in itertools.product([0, 1], repeat=4))
    np.save("x.npy", np.zeros((1, 300)))
    words = ["m.onnx", "--samples", "x.npy", "--epsilon", 1, "--norm", "l2", "--method", "milp"]
    for factor, status in [(1.001, "verified"), (0.999, "violated")]:
        run = partita("verify", *words, "--tolerance", factor * largest, "--no-attack", "--json")
        assert statuses(run.stdout) == [status]


def test_a_small_pair_in_an_l2_ball_goes_to_the_milp(folder):
    random = np.random.default_rng(0)
    layers = [random.normal(size=shape) for shape in [(6, 4), (5, 6), (2, 5)]]
    save_network("a.onnx", layers)
    save_network("b.onnx", [1.01 * layers[0], *layers[1:]])
    points = random.normal(size=(4, 200_000))
    points /= np.linalg.norm(points, axis=0)
    outputs = layers[2] @ np.maximum(layers[1] @ np.maximum(layers[0] @ points, 0), 0)
    np.save("x.npy", np.zeros((1, 4)))
    words = ["a.onnx", "b.onnx", "--samples", "x.npy", "--epsilon", 1, "--norm", "l2", "--json"]
    run = partita("compare", *words, "--tolerance", 1.05 * 0.01 * np.abs(outputs).max())
    (record,) = records(run.stdout)
    assert (record["status"], record["decided_by"]) == ("verified", "milp")


def test_a_trends_bracket_holds_the_largest_fall(folder):
    """The output falls by 100 over a step of 1, which is 99 more than the tolerance."""
    save_network("m.onnx", [[[-100]]])
    box(folder / "b.vnnlib", [0], [1])
    run = partita("monotone", "m.onnx", "b.vnnlib", "--increasing", 0, "--tolerance", 1, "--json")
    (record,) = records(run.stdout)
    assert record["status"] == "violated"
    assert record["lower"] <= 99 <= (record["upper"] or np.inf)


def test_models_that_differ_only_in_their_side_files_do_not_cancel(folder):
    """x + c + 1e20 - 1e20 folds to x, whatever c is. A download cache links both to one file."""
    nodes = [helper.make_node("Add", ["x", "c"], ["a"]), helper.make_node("Add", ["a", "d"], ["b"])]
    nodes.append(helper.make_node("Sub", ["b", "d"], ["y"]))
    for name, value in [("old", 1), ("new", -1)]:
        save_nodes("m.onnx", nodes, c=value, d=1e20)
        (model := folder / name / "m.onnx").parent.mkdir()
        options = {"save_as_external_data": True, "location": "m.data", "size_threshold": 0}
        onnx.save(onnx.load("m.onnx"), model, **options)
        model.replace("blob")
        model.symlink_to("../blob")
    box(folder / "b.vnnlib", [0], [1])
    for other, is_equal in [("old", True), ("new", False)]:
        words = ["old/m.onnx", f"{other}/m.onnx", "b.vnnlib", "--tolerance", 0.5, "--json"]
        assert (statuses(partita("compare", *words).stdout) == ["verified"]) == is_equal


def test_the_proof_of_a_range_is_taken_for_no_property(folder):
    save_nodes("m.onnx", [helper.make_node("Sigmoid", ["x"], ["y"])])
    region = box(folder / "b.vnnlib", [0], [1]).read_text()
    (folder / "p.vnnlib").write_text(region + "(declare-const Y_0 Real)(assert (<= Y_0 2))")
    assert partita("range", "m.onnx", "b.vnnlib", "--proof-dir", "p").returncode == 0
    for words, status in [
        ("b.vnnlib", 0),
        ("p.vnnlib", 1),
        ("b.vnnlib --problem verify", 1),
        ("b.vnnlib --problem verify --outputs 0", 2),
        ("b.vnnlib --problem distortion", 2),
    ]:
        run = partita("audit", "m.onnx", *words.split(), "--proof-dir", "p")
        assert run.returncode == status, words


def test_a_baselines_tolerance_stays_with_its_tensor(folder):
    """The logit moves by 0.1 in the old model and by 10 in the new, but no Sigmoid moves by 0.6."""
    nodes = [helper.make_node("Mul", ["x", "c"], ["z"]), helper.make_node("Sigmoid", ["z"], ["y"])]
    save_nodes("m.onnx", nodes, c=1)
    (folder / "s.csv").write_text("0\n")
    words = ["--samples", "s.csv", "--epsilon", 0.1, "--tolerance", 0.6, "--output-name", "z"]
    assert partita("verify", "m.onnx", *words, "--results", "r.jsonl").returncode == 0
    keys = 'name = "n"\nmodel = "m.onnx"\nsamples = "s.csv"\nbaseline = "r.jsonl"\n'
    (folder / "c.toml").write_text(f"[[check]]\n{keys}")
    assert partita("check", "c.toml").returncode == 0
    save_nodes("m.onnx", nodes, c=100)
    assert partita("check", "c.toml").returncode == 1


@pytest.mark.parametrize("norm", ["l1", "l2"])
def test_an_optimum_of_a_curve_beside_a_skip_connection_has_a_proof_that_holds(folder, norm):
    """elu(elu(0.7 x) + 0.3 x) moves most at x = 1, where it is 1."""
    steps = [("Mul", "xa", "b"), ("Elu", "b", "c"), ("Mul", "xd", "e"), ("Add", "ce", "f")]
    nodes = [helper.make_node(kind, list(reads), [name]) for kind, reads, name in steps]
    save_nodes("m.onnx", [*nodes, helper.make_node("Elu", ["f"], ["y"])], a=0.7, d=0.3)
    (folder / "s.csv").write_text("0\n")
    for tolerance in [0.1, 0.76, 2.7]:
        words = ["m.onnx", "--samples", "s.csv", "--epsilon", 1, "--norm", norm, "--proof-dir", "p"]
        words += ["--tolerance", tolerance]
        (record,) = records(partita("adversary", *words, "--json").stdout)
        assert record["upper"] == pytest.approx(1 - tolerance, abs=3e-4)
        assert partita("audit", *words).returncode == 0
