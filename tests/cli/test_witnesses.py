"""Witnesses hold in onnxruntime, where it rounds more than the imported graph shows."""

import json

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import helper, numpy_helper
from program import CASES, float64_spike, is_on_spike, partita, records


def save(file, nodes, weights, inputs, outputs, dtype=np.float32):
    """Each node is an operator and its weights' names, and reads the node before it."""
    kind = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
    graph = helper.make_graph(
        [
            helper.make_node(op, [f"t{i}", *names], [f"t{i + 1}"])
            for i, (op, *names) in enumerate(nodes)
        ],
        "net",
        [helper.make_tensor_value_info("t0", kind, [1, inputs])],
        [helper.make_tensor_value_info(f"t{len(nodes)}", kind, [1, outputs])],
        [
            numpy_helper.from_array(np.asarray(value, dtype), name)
            for name, value in weights.items()
        ],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=8)
    onnx.save(model, file)
    return file


def runtime_outputs(model, witness, dtype=np.float32):
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    session = onnxruntime.InferenceSession(model, options)
    return session.run(None, {"t0": np.load(witness).astype(dtype)})[0][0].astype(float)


def verify(folder, model, outputs, upper, unsafe):
    """For one input from 0 to `upper`."""
    names = ["X_0", *(f"Y_{j}" for j in range(outputs))]
    lines = [f"(declare-const {name} Real)" for name in names]
    lines += ["(assert (>= X_0 0))", f"(assert (<= X_0 {upper}))", f"(assert {unsafe})"]
    (folder / "unsafe.vnnlib").write_text("\n".join(lines))
    run = partita("verify", model, folder / "unsafe.vnnlib", "--json", "--witness-dir", folder)
    return json.loads(run.stdout)


def test_the_nearest_witness_survives_a_bias_that_batch_norm_cancels(tmp_path):
    random = np.random.default_rng(0)
    offset = 300 + random.normal(size=8)
    weights = {"w": random.normal(size=(4, 8)), "b": offset, "v": random.normal(size=(8, 3))}
    weights |= {"one": np.ones(8), "zero": np.zeros(8), "mean": offset + random.normal(size=8) / 9}
    nodes = [
        ("Gemm", "w", "b"),
        ("BatchNormalization", "one", "zero", "mean", "one"),
        ("Relu",),
        ("MatMul", "v"),
    ]
    model = save(tmp_path / "net.onnx", nodes, weights, 4, 3)
    np.save(tmp_path / "x.npy", random.random((20, 4)).astype(np.float32))
    query = ["--samples", tmp_path / "x.npy", "--json", "--witness-dir", tmp_path / "witnesses"]
    found = records(partita("distortion", model, *query).stdout)
    assert len(found) == 20
    for record in found:
        outputs = runtime_outputs(model, record["witness"])
        assert outputs[record["target"]] >= outputs[record["label"]]


@pytest.mark.parametrize(
    ("tail", "bias", "unsafe", "status"),
    [
        ("Sigmoid", [30, 35, 0], "(> Y_1 Y_0)", "unknown"),
        ("Sigmoid", [30, 35, 0], "(>= Y_1 Y_0)", "violated"),
        ("Sigmoid", [0, 1, 0], "(> Y_1 Y_0)", "violated"),
        ("Sigmoid", [-21, 0, 0], "(>= Y_0 1e-10)", "unknown"),
        ("Sigmoid", [0, 0, 0], "(>= Y_0 0.7)", "violated"),
        ("Softmax", [200, 0, 5], "(> Y_2 Y_1)", "unknown"),
        ("Softmax", [20, 0, 5], "(> Y_2 Y_1)", "violated"),
    ],
)
def test_a_margin_that_the_tail_flattens_is_no_witness(tmp_path, tail, bias, unsafe, status):
    model = save(
        tmp_path / "net.onnx", [("Gemm", "w", "b"), (tail,)], {"w": [[1, 1, 1]], "b": bias}, 1, 3
    )
    assert verify(tmp_path, model, 3, 1, unsafe)["status"] == status


def test_a_float16_model_gets_a_float16_inside_the_box(tmp_path):
    model = save(tmp_path / "net.onnx", [("MatMul", "w")], {"w": [[1]]}, 1, 1, np.float16)
    record = verify(tmp_path, model, 1, 0.3, "(>= Y_0 0.295)")
    assert 0.295 <= runtime_outputs(model, record["witness"], np.float16)[0] <= 0.3


def test_an_input_that_overflows_the_runtime_is_no_witness(tmp_path):
    model = save(tmp_path / "net.onnx", [("MatMul", "w")], {"w": [[3e38]]}, 1, 1)
    assert verify(tmp_path, model, 1, 10, "(>= Y_0 1e39)")["status"] == "unknown"


def test_a_float64_witness_is_saved_and_printed_in_full(tmp_path):
    files = [CASES / "soundness" / name for name in ["double.onnx", "between_floats.vnnlib"]]
    partita("verify", *files, "--witness-dir", tmp_path, "--result-file", tmp_path / "result")
    witness = np.load(tmp_path / "0.npy")
    verdict, _, value, *_ = (tmp_path / "result").read_text().splitlines()
    assert is_on_spike(witness) and (verdict, float(value)) == ("sat", witness.item())


def test_a_float64_witness_of_a_sample_is_restored_on_resuming(tmp_path):
    (tmp_path / "x.csv").write_text("0,0.25\n")
    command = ["verify", float64_spike(tmp_path / "net.onnx"), "--samples", tmp_path / "x.csv"]
    command += ["--epsilon", 0.5, "--results", tmp_path / "r.jsonl", "--witness-dir"]
    partita(*command, tmp_path / "first")
    assert "with 1 answer from" in partita(*command, tmp_path / "second").stdout
    assert all(is_on_spike(np.load(tmp_path / name / "0.npy")) for name in ["first", "second"])
    assert partita("report", tmp_path / "r.jsonl", "--html", tmp_path / "r.html").returncode == 1
