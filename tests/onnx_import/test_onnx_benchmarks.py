"""The published networks under ../shared/data."""

import gzip

import onnx
import pytest
from onnx_probe import ROOT, assert_close, probe, run_onnxruntime

DATA = ROOT.parent / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")

# The other suites lack a file, or take onnxruntime minutes.
SUITES = ["acasxu", "cifar10_resnet", "collins", "eran", "mnistfc", "oval21", "rl", "verivital"]
SUITES += ["yolo", "dist_shift", "lsnc", "vit"]
FOLDERS = [DATA / "paper", DATA / "sdp", *(DATA / "vnncomp" / suite for suite in SUITES)]
NETWORKS = sorted(file for folder in FOLDERS for file in folder.rglob("*.onnx*"))


@pytest.mark.parametrize("file", NETWORKS, ids=lambda file: file.name)
def test_network_matches_onnxruntime(file):
    data = file.read_bytes()
    model = onnx.load_from_string(gzip.decompress(data) if file.suffix == ".gz" else data)
    inputs, outputs, _ = run_onnxruntime(model, count=10)
    result = probe(file, inputs)
    assert_close(result, outputs)

    operators = [node.op_type for node in model.graph.node]
    is_curved = any(layer["kind"] for layer in result["layers"])
    if not is_curved and not any(name.endswith("Pool") for name in operators):
        layers = result["layers"][1:]
        assert len(layers) == operators.count("Relu") + (operators[-1] != "Relu")
