"""Writes small models, and runs them through the importer and through onnxruntime."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from onnx import helper, numpy_helper

ROOT = Path(__file__).resolve().parents[2]
PROBE = Path(os.environ.get("PARTITA_ONNX_PROBE", ROOT / "build" / "onnx_probe"))
NO_TAIL, SOFTMAX, LOG_SOFTMAX, SIGMOID = range(4)


def probe(model, inputs=(), *options):
    """What the importer makes of a path, bytes or a ModelProto, with its values at `inputs`."""
    if not isinstance(model, Path):
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "net.onnx")
            file.write_bytes(model if isinstance(model, bytes) else model.SerializeToString())
            return probe(file, inputs, *options)
    data = np.asarray(inputs, np.float64).tobytes()
    run = subprocess.run([PROBE, *options, model], input=data, capture_output=True, timeout=120)
    assert run.returncode == 0, run.stderr.decode(errors="replace")
    return json.loads(run.stdout)


def node(op_type, inputs, outputs="y", **attributes):
    """Names are separated by spaces, and "_" is one that is left out."""
    names = ["" if name == "_" else name for name in inputs.split()]
    return helper.make_node(op_type, names, outputs.split(), **attributes)


def stored(value, dtype):
    """Arrays keep their type. Python's floats become `dtype`, and its integers int64."""
    array = np.asarray(value)
    is_plain_float = not isinstance(value, np.ndarray | np.generic) and array.dtype.kind == "f"
    return array.astype(dtype) if is_plain_float else array


def make_model(nodes, inputs, weights=None, outputs="y", opset=18, dtype=np.float32):
    """`inputs` is the shape of "x", or a shape for each name."""
    element = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
    inputs = inputs if isinstance(inputs, dict) else {"x": inputs}
    graph = helper.make_graph(
        nodes,
        "net",
        [helper.make_tensor_value_info(name, element, shape) for name, shape in inputs.items()],
        [helper.make_empty_tensor_value_info(name) for name in outputs.split()],
        [numpy_helper.from_array(stored(v, dtype), k) for k, v in (weights or {}).items()],
    )
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", opset)], ir_version=10)


def flatten(tensors):
    return np.concatenate([np.asarray(tensor, np.float64).ravel() for tensor in tensors])


def apply_tail(values, tail):
    values = np.asarray(values, np.float64)
    if tail == NO_TAIL:
        return values
    if tail == SIGMOID:
        return np.exp(-np.logaddexp(0, -values))
    logs = values - np.logaddexp.reduce(values, axis=-1, keepdims=True)
    return logs if tail == LOG_SOFTMAX else np.exp(logs)


def run_onnxruntime(model, count=3):
    """Random inputs and their outputs, as rows, and the shapes of the outputs."""
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4
    options.intra_op_num_threads = 1
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    types = {port.name: port.type.tensor_type.elem_type for port in model.graph.input}
    rng = np.random.default_rng(0)
    inputs, outputs = [], []
    for _ in range(count):
        feed = {}
        for port in session.get_inputs():
            shape = [size if isinstance(size, int) else 1 for size in port.shape]
            dtype = onnx.helper.tensor_dtype_to_np_dtype(types[port.name])
            feed[port.name] = np.asarray(rng.normal(size=shape), dtype)
        results = session.run(None, feed)
        inputs.append(flatten(feed.values()))
        outputs.append(flatten(results))
    return np.array(inputs), np.array(outputs), [list(result.shape) for result in results]


def assert_close(result, expected, tolerance=1e-4):
    """The imported network, with its tail, is within `tolerance` of the outputs' scale."""
    assert "error" not in result, result["error"]
    actual = apply_tail(result["values"], result["tail"])
    assert actual.shape == np.shape(expected)
    np.testing.assert_allclose(
        actual, expected, rtol=0, atol=tolerance * np.abs(expected).max(), equal_nan=False
    )


def assert_matches_onnxruntime(model, tolerance=1e-4):
    inputs, outputs, shapes = run_onnxruntime(model)
    result = probe(model, inputs)
    assert_close(result, outputs, tolerance)
    assert [port["shape"] for port in result["outputs"]] == shapes
    return result
