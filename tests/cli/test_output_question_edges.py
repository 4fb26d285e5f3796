"""Networks and regions on which a question about outputs is easy to answer wrongly."""

import itertools

import numpy as np
import onnx
import pytest
from onnx import helper, numpy_helper
from program import box, partita, records, save_network, statuses


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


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
    box(folder / "box.vnnlib", [-1, -1], [2, 1])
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
        words = ["verify", "m.onnx", "p.vnnlib", "--json", "--timeout", 20]
        assert statuses(partita(*words, "--result-file", "r.txt").stdout) == ["verified"]
        assert "the region is empty" in partita(*words).stderr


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


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_small_pair_in_an_l2_ball_goes_to_the_milp(folder, method):
    random = np.random.default_rng(0)
    layers = [random.normal(size=shape) for shape in [(6, 4), (5, 6), (2, 5)]]
    save_network("a.onnx", layers)
    save_network("b.onnx", [1.01 * layers[0], *layers[1:]])
    points = random.normal(size=(4, 200_000))
    points /= np.linalg.norm(points, axis=0)
    outputs = layers[2] @ np.maximum(layers[1] @ np.maximum(layers[0] @ points, 0), 0)
    np.save("x.npy", np.zeros((1, 4)))
    words = ["a.onnx", "b.onnx", "--samples", "x.npy", "--epsilon", 1, "--norm", "l2", "--json"]
    words += ["--method", method, "--tolerance", 1.05 * 0.01 * np.abs(outputs).max()]
    (record,) = records(partita("compare", *words).stdout)
    assert record["status"] == "verified" and record["binaries"] > 0
    assert record["decided_by"] == "milp" or method == "auto"  # A search takes turns with it.


def test_a_violated_trend_claims_no_bracket_that_misses_the_largest_fall(folder):
    """The output falls by 100 over a step of 1, which is 99 more than the tolerance."""
    save_network("m.onnx", [[[-100]]])
    box(folder / "b.vnnlib", [0], [1])
    run = partita("monotone", "m.onnx", "b.vnnlib", "--increasing", 0, "--tolerance", 1, "--json")
    (record,) = records(run.stdout)
    assert record["status"] == "violated"
    assert 0 < record["lower"] <= 99
    assert record["upper"] is None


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
        assert partita("audit", *words, "--problem", "adversary").returncode == 0
