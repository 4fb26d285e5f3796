"""Shows what the program reads from a sample file, through a network that returns its input."""

import json
import subprocess
from dataclasses import dataclass

import numpy as np
import onnx
from onnx import TensorProto, helper
from program import PROGRAM


@dataclass
class Read:
    values: list
    labels: list
    messages: str


def identity(folder, shape):
    graph = helper.make_graph(
        [helper.make_node("Flatten", ["x"], ["y"], axis=0)],
        "identity",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, shape)],
        [helper.make_tensor_value_info("y", TensorProto.FLOAT, [1, int(np.prod(shape))])],
    )
    onnx.save(helper.make_model(graph), folder / "identity.onnx")
    return folder / "identity.onnx"


def run(samples, shape, *options, command="eval"):
    model = identity(samples.parent, shape)
    arguments = [PROGRAM, command, model, "--samples", samples, "--json", *map(str, options)]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=60)


def read(samples, shape, *options):
    done = run(samples, shape, *options)
    assert done.returncode == 0, done.stderr
    records = [json.loads(line) for line in done.stdout.splitlines()]
    return Read([r["outputs"] for r in records], [r["label"] for r in records], done.stderr)


def refusal(samples, shape, *options, command="eval"):
    done = run(samples, shape, *options, command=command)
    assert done.returncode == 2, done.stdout + done.stderr
    return done.stderr


def written(file, content):
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return file
