"""Runs the real program, on networks whose answers follow from arithmetic."""

import json
import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("PARTITA", ROOT / "build" / "partita"))
MODELS = ROOT / "models"
CASES = ROOT / "tests" / "cases"
FASHION = ["--samples", MODELS / "samples.csv", "--divide-by", 255, "--clip", "0,1"]


def partita(*words, **options):
    command = [PROGRAM, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


@contextmanager
def running(*words, **options):
    """The program in a process group of its own, as a shell would start it."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen([PROGRAM, *map(str, words)], process_group=0, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def records(text):
    """The records among lines of JSON, by index and radius."""
    lines = [json.loads(line) for line in text.splitlines()]
    found = [line for line in lines if "status" in line]
    return sorted(found, key=lambda record: (record["index"], record["epsilon"] or 0))


def statuses(text):
    return [record["status"] for record in records(text)]


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)
    return value


def process_status(pid):
    """The state and the parent of a process, or nothing if it is gone."""
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except OSError:
        return None
    return None if state == "Z" else (state, int(parent))


def workers(process):
    pids = [int(path.name) for path in Path("/proc").iterdir() if path.name.isdigit()]
    return [pid for pid in pids if (process_status(pid) or (0, 0))[1] == process.pid]


def save_network(file, layers, **options):
    """Dense layers without biases, each a matrix of outputs by inputs, with ReLUs between."""
    nodes, weights, name = [], [], "x"
    for i, matrix in enumerate(layers):
        weights.append(numpy_helper.from_array(np.asarray(matrix, np.float32).T, f"w{i}"))
        nodes.append(helper.make_node("MatMul", [name, f"w{i}"], [name := f"sum{i}"]))
        if i + 1 < len(layers):
            nodes.append(helper.make_node("Relu", [name], [name := f"relu{i}"]))
    graph = helper.make_graph(
        nodes,
        "net",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, [1, len(layers[0][0])])],
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, len(layers[-1])])],
        weights,
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=8)
    onnx.save(model, file, **options)
    return file


def two_outputs(file):
    """The scores are the two inputs, and a second output has three features of 10 times x0."""
    model = onnx.load(save_network(file, [np.eye(2)]))
    graph = model.graph
    graph.node[0].output[0] = graph.output[0].name = "scores"
    graph.initializer.append(numpy_helper.from_array(np.float32([[10] * 3, [0] * 3]), "spread"))
    graph.node.append(helper.make_node("MatMul", ["x", "spread"], ["features"]))
    graph.output.append(helper.make_tensor_value_info("features", TensorProto.FLOAT, [1, 3]))
    onnx.save(model, file)
    return file


#: Halfway between two float32 values, each 3e-8 away.
BETWEEN_FLOATS = 0.5 + 2**-25


def float64_spike(file):
    """The one logit is 1e-8 - |x - BETWEEN_FLOATS|, which is negative at every float32."""
    weights = {
        "w": [[1, -1]],
        "b": [-BETWEEN_FLOATS, BETWEEN_FLOATS],
        "v": [[-1], [-1]],
        "c": [1e-8],
    }
    nodes = [
        helper.make_node("Gemm", ["x", "w", "b"], ["sum"]),
        helper.make_node("Relu", ["sum"], ["relu"]),
        helper.make_node("Gemm", ["relu", "v", "c"], ["y"]),
    ]
    ports = [[helper.make_tensor_value_info(name, TensorProto.DOUBLE, [1, 1])] for name in "xy"]
    constants = [numpy_helper.from_array(np.array(x, float), name) for name, x in weights.items()]
    graph = helper.make_graph(nodes, "net", *ports, constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=8)
    onnx.save(model, file)
    return file


def is_on_spike(witness):
    return witness.dtype == np.float64 and abs(witness.item() - BETWEEN_FLOATS) <= 1e-8


def easy_study(folder, leads, rival_weight=1, name="easy.onnx"):
    """Class 0 scores 2 + lead and class 1 scores 2, each from an input of its own.

    So the largest margin is 2 epsilon - lead under linf, and epsilon - lead under l1.
    """
    model = save_network(folder / name, [np.eye(2), np.diag([1, rival_weight])])
    (folder / "easy.csv").write_text("".join(f"0,{2 + lead},2\n" for lead in leads))
    return [model, "--samples", folder / "easy.csv"]


EASY, HARD, WRONG = 1e5, 3, -1e5


def hard_study(folder, leads):
    """The margin is f(x) - f(x) - lead, for a deep random f that is computed twice.

    With a small lead no attack succeeds, and a proof takes exponential time.
    """
    random = np.random.default_rng(0)
    layers, width = [], 50
    for inputs, outputs in [(20, width), *[(width, width)] * 4, (width, 1)]:
        one = random.normal(size=(outputs, inputs)) * (2 / inputs) ** 0.5
        other = one * (1 + 1e-4 * random.normal(size=one.shape))
        if not layers:
            twins = np.vstack([one, other])
        elif outputs == 1:
            twins = np.hstack([one, -other])
        else:
            twins = np.block([[one, 0 * one], [0 * one, other]])
        lead_and_twins = np.pad(twins, [(1, 0), (1, 0)])
        lead_and_twins[0, 0] = 1
        layers.append(lead_and_twins)
    model = save_network(folder / "hard.onnx", layers)
    # A ReLU passes no negative lead, so a wrong sample gets the other label.
    rows = [f"{int(lead < 0)},{abs(lead)}" + ",0" * 20 + "\n" for lead in leads]
    (folder / "hard.csv").write_text("".join(rows))
    return [model, "--samples", folder / "hard.csv", "--epsilon", 2]


def box(file, lower, upper):
    """A VNN-LIB file that only bounds the inputs."""
    lines = [
        f"(declare-const X_{i} Real) (assert (>= X_{i} {low})) (assert (<= X_{i} {high}))\n"
        for i, (low, high) in enumerate(zip(lower, upper, strict=True))
    ]
    file.write_text("".join(lines))
    return file
