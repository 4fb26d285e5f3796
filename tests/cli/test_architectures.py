"""Architectures as PyTorch and onnxruntime write them, from the file to an audited proof."""

import json

import numpy as np
import onnxruntime
import pytest
from program import ROOT, partita

EXPORTS = sorted((ROOT / "tests" / "onnx_import" / "exports").glob("curved_*.onnx"))


class Model:
    def __init__(self, file):
        options = onnxruntime.SessionOptions()
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        self.session = onnxruntime.InferenceSession(file, options)
        self.port = self.session.get_inputs()[0]
        self.centre = np.array(json.loads(file.with_suffix(".json").read_text())["inputs"][0])

    def outputs(self, point):
        feed = {self.port.name: np.float32(point).reshape(self.port.shape)}
        return self.session.run(None, feed)[0].ravel()

    def write_property(self, file, radius, level):
        lines = [f"(declare-const X_{i} Real)" for i in range(self.centre.size)]
        lines += [f"(declare-const Y_{i} Real)" for i in range(self.outputs(self.centre).size)]
        for i, x in enumerate(self.centre):
            lines += [f"(assert (>= X_{i} {x - radius})) (assert (<= X_{i} {x + radius}))"]
        file.write_text("\n".join([*lines, f"(assert (>= Y_0 {level}))"]))
        return file


@pytest.mark.parametrize("method", ["auto", "milp"])
@pytest.mark.parametrize("file", EXPORTS, ids=lambda file: file.stem)
def test_a_level_within_sampled_outputs_is_violated_and_one_beyond_is_verified(
    file, method, tmp_path
):
    model, radius = Model(file), 1 / 32
    corners = np.random.default_rng(0).choice([-radius, radius], (200, model.centre.size))
    seen = [float(model.outputs(model.centre + corner)[0]) for corner in corners]
    spread = max(seen) - min(seen)
    options = ["--json", "--no-attack", "--method", method, "--timeout", 100]

    level = max(seen) - spread / 10
    reached = model.write_property(tmp_path / "reached.vnnlib", radius, level)
    record = json.loads(
        partita("verify", file, reached, *options, "--witness-dir", tmp_path).stdout
    )
    assert record["status"] == "violated"
    assert model.outputs(np.load(record["witness"]))[0] >= level

    beyond = model.write_property(tmp_path / "beyond.vnnlib", radius, max(seen) + 2 * spread)
    record = json.loads(partita("verify", file, beyond, *options, "--proof-dir", tmp_path).stdout)
    assert record["status"] == "verified"
    if method == "auto":
        assert partita("audit", file, beyond, "--proof-dir", tmp_path).returncode == 0
