"""Proofs and witnesses at the edges of what they show. onnxruntime is the judge of witnesses."""

import itertools
import json
import math
from fractions import Fraction

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import TensorProto, helper
from onnx_probe import make_model, node
from program import CASES, box, partita

FOLDER = CASES / "evidence"
HALF = Fraction(1, 2)


def test_a_tie_is_no_witness_of_a_least_distortion():
    """The model is relu(x - 1) and the sample 0.25. The proof claims a distance of 0."""
    words = ["hinge.onnx", "--samples", "hinge.csv", "--tolerance", 0, "--proof-dir", "forged"]
    run = partita("audit", *words, "--problem", "distortion", cwd=FOLDER)
    assert run.returncode == 1 and "its witness is not unsafe" in run.stdout


def answer(model, query, folder):
    """The status, and onnxruntime's outputs at any witness."""
    record = json.loads(partita("verify", model, query, "--json", "--witness-dir", folder).stdout)
    session = onnxruntime.InferenceSession(model)
    inputs = record["witness"] and {session.get_inputs()[0].name: np.load(record["witness"])}
    return record["status"], inputs and session.run(None, inputs)[0].ravel()


def test_a_variance_that_cancels_in_float32_gives_no_witness(tmp_path):
    """The inputs are near 100 and spread by 0.15. Near 1, the same output is a clear witness."""
    model, query = FOLDER / "group_norm.onnx", FOLDER / "group_norm.vnnlib"
    assert answer(model, query, tmp_path)[0] == "unknown"
    text = query.read_text().replace(" 100", " 1").replace(" 99.", " 0.")
    (tmp_path / "q.vnnlib").write_text(text)
    status, outputs = answer(model, tmp_path / "q.vnnlib", tmp_path)
    assert status == "violated" and outputs[0] <= -0.148


@pytest.mark.parametrize("unsafe", ["(>= (- Y_0 Y_1) 1)", "(>= (- Y_0 (* 0.999 Y_1)) 1)"])
def test_the_log_of_a_probability_that_underflows_gives_no_witness(tmp_path, unsafe):
    model = FOLDER / "log_softmax.onnx"
    text = (FOLDER / "log_softmax.vnnlib").read_text().replace("(>= (- Y_0 Y_1) 1)", unsafe)
    (tmp_path / "q.vnnlib").write_text(text)
    assert answer(model, tmp_path / "q.vnnlib", tmp_path)[0] == "unknown"
    (tmp_path / "q.vnnlib").write_text(text.replace("200", "20"))
    status, outputs = answer(model, tmp_path / "q.vnnlib", tmp_path)
    assert status == "violated" and outputs[0] - outputs[1] >= 1


@pytest.mark.parametrize("way", ["", "--no-attack", "--no-attack --method milp"])
@pytest.mark.parametrize(
    ("operators", "ends", "sign", "level"),
    [
        ("Log", (1, 1e9), ">=", 10),
        ("Log", (1e8, 1e9), ">=", 10),
        ("Tanh Neg", (1e8, 1e9), "<=", -0.5),
        ("Erf", (1e8, 1e9), ">=", 0.5),
        ("Sigmoid Sqrt", (1e8, 1e9), ">=", 0.5),
        ("Elu", (-1e9, -1e8), "<=", -0.5),
        ("Softplus", (-1e9, -1e8), "<=", 0.5),
        ("Exp", (0, 200), ">=", 10),
        ("Exp Sqrt", (0, 200), ">=", 10),
    ],
)
def test_a_clear_witness_is_not_taken_for_noise(tmp_path, operators, ends, sign, level, way):
    names = operators.split()
    nodes = [helper.make_node(name, [f"t{k}"], [f"t{k + 1}"]) for k, name in enumerate(names)]
    ports = [
        [helper.make_tensor_value_info(f"t{k}", TensorProto.FLOAT, [1])] for k in (0, len(names))
    ]
    graph = helper.make_graph(nodes, "chain", *ports)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=8)
    onnx.save(model, tmp_path / "m.onnx")
    query = box(tmp_path / "q.vnnlib", ends[:1], ends[1:])
    query.write_text(query.read_text() + f"(declare-const Y_0 Real) (assert ({sign} Y_0 {level}))")
    run = partita("verify", tmp_path / "m.onnx", query, "--witness-dir", tmp_path, *way.split())
    assert run.returncode == 1, run.stdout
    session = onnxruntime.InferenceSession(tmp_path / "m.onnx")
    (output,) = session.run(None, {"t0": np.load(tmp_path / "0.npy")})[0]
    assert np.isfinite(output) and (output >= level if sign == ">=" else output <= level)


@pytest.mark.parametrize(
    ("rounding", "pick"),
    [
        ("round_prefer_floor", lambda place: math.ceil(place - HALF)),
        ("round_prefer_ceil", lambda place: math.floor(place + HALF)),
        ("floor", math.floor),
    ],
)
def test_a_nearest_resize_is_the_standards_and_onnxruntimes_or_refused(tmp_path, rounding, pick):
    """Only one with a place that is exactly on a boundary may be refused."""
    for size, new in [(20, 6), (26, 64), *itertools.product([6, 14], range(3, 30, 2))]:
        places = [(k + HALF) * size / new - HALF for k in range(new)]
        resize = node("Resize", "x _ _ sizes", nearest_mode=rounding)
        onnx.save(make_model([resize], [1, 1, 1, size], {"sizes": [1, 1, 1, new]}), tmp_path / "m")
        np.save(tmp_path / "x.npy", values := np.arange(size, dtype="f4").reshape(1, 1, 1, -1))
        run = partita("eval", tmp_path / "m", "--samples", tmp_path / "x.npy", "--json")
        if run.returncode != 0:
            assert "runtimes disagree" in run.stderr and any(x.denominator <= 2 for x in places)
            continue
        (outputs,) = onnxruntime.InferenceSession(tmp_path / "m").run(None, {"x": values})
        expected = [min(max(pick(place), 0), size - 1) for place in places]
        assert json.loads(run.stdout)["outputs"] == expected == outputs.ravel().tolist()
