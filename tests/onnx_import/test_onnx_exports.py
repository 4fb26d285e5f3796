"""Files from the real exporters, against the outputs recorded when they were made."""

import csv
import json

import numpy as np
import pytest
from onnx_probe import ROOT, SIGMOID, SOFTMAX, assert_close, probe

EXPORTS = ROOT / "tests" / "onnx_import" / "exports"
MODELS = ROOT / "models"


@pytest.mark.parametrize("file", sorted(EXPORTS.glob("*.onnx")), ids=lambda file: file.stem)
def test_export_matches_onnxruntime(file):
    recorded = json.loads(file.with_suffix(".json").read_text())
    outputs = np.array(recorded["outputs"])
    if file.stem == "skl2onnx_binary":
        outputs = outputs[:, 1:]
    result = probe(file, recorded["inputs"])
    half = file.stem == "pytorch_float16"
    assert_close(result, outputs, 2e-3 if half else 1e-5)
    assert result["unit_roundoff"] == 2.0 ** -{"float16": 11, "float64": 53}.get(file.stem[-7:], 24)
    assert sum(np.prod(port["shape"]) for port in result["outputs"]) == outputs.shape[1]


@pytest.mark.parametrize("name", ["dense", "conv", "residual"])
def test_example_network_matches_pytorch(name):
    with (MODELS / "pytorch_outputs.csv").open() as file:
        rows = np.array([row[1:] for row in csv.reader(file) if row[0] == name], float)
    images = np.loadtxt(MODELS / "samples.csv", delimiter=",")[rows[:, 0].astype(int), 1:] / 255
    assert_close(probe(MODELS / f"{name}.onnx", images), rows[:, 1:], 1e-5)


@pytest.mark.parametrize(
    ("name", "tail", "shape", "labels"),
    [
        ("classes", SOFTMAX, [1, 3], "012"),
        ("binary", SIGMOID, [1, 1], "01"),
        ("named_classes", SOFTMAX, [1, 3], "abc"),
        ("classes_from_1", SOFTMAX, [1, 3], "123"),
    ],
)
def test_scikit_learn_tail_is_dropped_with_notices(name, tail, shape, labels):
    result = probe(EXPORTS / f"skl2onnx_{name}.onnx")
    notices = " ".join(result["notices"])
    assert (result["tail"], [port["shape"] for port in result["outputs"]]) == (tail, [shape])
    assert "label output" in notices
    assert "is dropped" in notices
    assert result["class_labels"] == list(labels)


def test_quantising_again_after_a_pool_adds_no_steps():
    layers = probe(EXPORTS / "curved_int8.onnx")["layers"]
    # The input, a convolution and two dense layers.
    assert [layer["size"] for layer in layers if layer["kind"] == "round"] == [36, 32, 6, 3]


def test_the_label_alone_is_refused():
    result = probe(EXPORTS / "skl2onnx_binary.onnx", (), "--output-name", "output_label")
    assert "ArgMax" in result["unsupported"]


def test_side_files_are_listed_after_the_model():
    file = EXPORTS / "pytorch_image.onnx"
    assert probe(file)["files"] == [str(file), f"{file}.data"]


def test_a_checkpoint_is_told_from_a_model():
    assert "PyTorch checkpoint" in probe(EXPORTS / "checkpoint.pt")["error"]
