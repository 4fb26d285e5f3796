"""ONNX's own test data, read from where Debian's libonnx-testdata installs it."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx import numpy_helper, version_converter
from onnx_probe import ROOT, apply_tail, flatten, probe

DATA = Path("/usr/share/libonnx-testdata/data")
FLOATS = (onnx.TensorProto.FLOAT, onnx.TensorProto.DOUBLE, onnx.TensorProto.FLOAT16)
UNREADABLE = (onnx.TensorProto.UNDEFINED, onnx.TensorProto.BFLOAT16, onnx.TensorProto.STRING)
# Every input of these is data. The others take their data first, and then weights.
ALL_INPUTS_ARE_DATA = {"Add", "Concat", "Max", "Mean", "Min", "Sub", "Sum"}


def documented_operators():
    table = (ROOT / "docs" / "onnx.md").read_text().split("## Operators")[1].split("\n## ")[0]
    cells = [line.split("|")[1] for line in table.splitlines() if line.startswith("| `")]
    return set(re.findall(r"`([\w.]+)`", " ".join(cells)))


def read_tensors(case, kind):
    files = sorted((case / "test_data_set_0").glob(f"{kind}_*.pb"))
    return [onnx.load_tensor(file) for file in files]


def bind_weights(model, tensors):
    """Makes an initialiser of each input that is not data, and returns the data."""
    graph = model.graph
    stored = {weight.name for weight in graph.initializer}
    ports = [port for port in graph.input if port.name not in stored]
    all_data = {node.op_type for node in graph.node} <= ALL_INPUTS_ARE_DATA
    data = []
    for port, tensor in zip(ports, tensors, strict=True):
        if tensor.data_type in FLOATS and np.prod(tensor.dims) > 0 and (all_data or not data):
            data.append(numpy_helper.to_array(tensor))
        else:
            tensor.name = port.name
            graph.initializer.append(tensor)
    if not data:
        # The case is folded as a constant, but a model must have an input.
        graph.input.append(onnx.helper.make_tensor_value_info("unused", FLOATS[0], [1]))
        data.append([0])
    return flatten(data)


def outcome(case, model):
    """ "matches", or the message that refuses the case."""
    ports = [*model.graph.input, *model.graph.output]
    if any(port.type.tensor_type.elem_type in UNREADABLE for port in ports):
        return probe(model)["error"]
    inputs = bind_weights(model, read_tensors(case, "input"))
    if model.opset_import[0].version < 7:
        assert "opset" in probe(model)["error"]
        # The converter needs each weight among the inputs, and refuses a few old broadcasts.
        try:
            model = version_converter.convert_version(model, 7)
        except RuntimeError:
            return probe(model)["error"]
    result = probe(model, inputs)
    if "error" in result:
        return result["error"]
    expected = [numpy_helper.to_array(tensor) for tensor in read_tensors(case, "output")]
    assert [port["shape"] for port in result["outputs"]] == [list(e.shape) for e in expected], case
    actual = apply_tail(result["values"][0], result["tail"])
    tolerance = 1e-3 if result["unit_roundoff"] > 1e-6 else 1e-5
    # JSON has no infinity or NaN, so the probe gives null for both.
    finite = np.isfinite(flatten(expected))
    assert (np.isfinite(actual) == finite).all(), case
    wanted = flatten(expected)[finite]
    assert np.abs(actual[finite] - wanted).max() <= tolerance * np.abs(wanted).max(), case
    return "matches"


@pytest.mark.skipif(not DATA.is_dir(), reason="libonnx-testdata is not installed")
def test_each_case_matches_or_is_refused_by_name():
    supported = documented_operators()
    counts = Counter()
    for file in sorted(DATA.glob("*/*/model.onnx")):
        model = onnx.load(file)
        operators = {node.op_type for node in model.graph.node}
        if not operators <= supported:
            assert "error" in probe(file), file
            counts["unsupported operator"] += 1
            continue
        result = outcome(file.parent, model)
        if result != "matches":
            names = [f"({name})" for name in operators] + [
                "opset",
                'input "',
                'weight "',
                "is empty",
            ]
            assert any(name in result for name in names), result
            print(file.parent.name, result.split(": ", 1)[1])
        counts["matches" if result == "matches" else "refused"] += 1
    print(dict(counts))
    assert counts["matches"] >= 500
