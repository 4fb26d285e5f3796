"""Jumps and the edges of domains, where real arithmetic and a runtime part ways."""

import json

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import TensorProto, helper, numpy_helper
from program import partita


def chain(file, steps, size=1):
    """Each step is an operator, or one with its constant."""
    nodes, weights = [], []
    for number, (op_type, *constant) in enumerate(steps):
        weights += [numpy_helper.from_array(np.float32(c), f"c{number}") for c in constant]
        inputs = [f"t{number}"] + [f"c{number}"] * len(constant)
        nodes.append(helper.make_node(op_type, inputs, [f"t{number + 1}"]))
    names = ("t0", f"t{len(steps)}")
    ports = [[helper.make_tensor_value_info(name, TensorProto.FLOAT, [size])] for name in names]
    graph = helper.make_graph(nodes, "net", *ports, weights)
    opsets = [helper.make_opsetid("", 18)]
    onnx.save(helper.make_model(graph, opset_imports=opsets, ir_version=8), file)
    return file


def ask(model, box, unsafe, *options):
    lines = [f"(declare-const {port}_{i} Real)" for port in "XY" for i in range(len(box))]
    for i, (low, high) in enumerate(box):
        lines.append(f"(assert (>= X_{i} {low})) (assert (<= X_{i} {high}))")
    (file := model.with_suffix(".vnnlib")).write_text("\n".join([*lines, f"(assert {unsafe})"]))
    return json.loads(partita("verify", model, file, "--json", "--timeout", 20, *options).stdout)


@pytest.mark.parametrize(
    ("steps", "box"),
    [
        ([("Div", 0.1), ("Floor",), ("Sub", 9.5), ("Relu",)], (1, 1.05)),
        ([("Div", 0.1), ("Floor",), ("Sub", 9), ("Pow", 2)], (1, 1)),
        ([("Div", 0.1), ("Floor",), ("Sub", 9.5), ("Mul", 99), ("Sigmoid",), ("Abs",)], (1, 1)),
        (
            [("Mul", 1.143416), ("Mul", 1.8902489), ("Sub", 3.8397746), ("Sqrt",)],
            (1.7765705585479736, 3),
        ),
    ],
)
def test_a_witness_is_not_one_that_a_runtime_rounds_away(steps, box, tmp_path):
    """The lowest input is unsafe in real arithmetic, and not in onnxruntime."""
    model = chain(tmp_path / "net.onnx", steps)
    session = onnxruntime.InferenceSession(model)
    assert not session.run(None, {"t0": np.float32([box[0]])})[0] <= 0.1
    record = ask(model, [box], "(<= Y_0 0.1)", "--witness-dir", tmp_path)
    # Only the root has unsafe inputs that are clear of the rounding.
    assert record["status"] == ("violated" if steps[-1] == ("Sqrt",) else "unknown")
    if record["status"] == "violated":
        assert session.run(None, {"t0": np.load(record["witness"])})[0] <= 0.1


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_an_undefined_value_is_named_if_the_property_reads_it(method, tmp_path):
    model = chain(tmp_path / "net.onnx", [("Log",), ("Mul", 2)], size=2)
    box = [(1, 2), (-1, 1)]
    assert ask(model, box, "(>= Y_0 50)", "--method", method)["status"] == "verified"
    record = ask(model, box, "(>= Y_1 50)", "--method", method)
    assert record["status"] == "unknown"
    assert 'the log of node "t1" is not defined' in record["reason"]
