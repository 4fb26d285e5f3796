"""Writes seeds/proof: the steps of true proofs that the network of proof.cpp stays below 2.001."""

import ctypes
import sys
import tempfile
from pathlib import Path

import numpy as np
import onnx
from onnx import helper, numpy_helper

sys.path.insert(0, str(Path(__file__).parents[1] / "cli"))
from program import partita, save_network

SEEDS = Path(__file__).parent / "seeds" / "proof"
PROPERTY = """(declare-const X_0 Real) (declare-const X_1 Real) (declare-const Y_0 Real)
(assert (>= X_0 -1)) (assert (<= X_0 1)) (assert (>= X_1 -1)) (assert (<= X_1 1))
(assert (>= Y_0 2.001))"""
OPTIONS = {
    "search": "--method search",
    "intervals": "--method search --bounds interval",
    "cuts": "--method milp --bounds interval",
    "sides": "--partitions 2 --bounds lp-sides",
    "lifted": "--partitions 2 --bounds interval",
}


def steps_of(file):
    packed = file.read_bytes().partition(b"\n")[2]
    plain = ctypes.create_string_buffer(1 << 20)
    size = ctypes.CDLL("libzstd.so.1").ZSTD_decompress(plain, len(plain), packed, len(packed))
    ends = [place for place, byte in enumerate(plain.raw[:size]) if byte < 128]
    return plain.raw[ends[1] + 1 : size]  # Without the two fingerprints.


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    file = save_network(folder / "net.onnx", [[[1, 1], [1, -1], [0, 1]], [[1, 1, -1]]])
    model = onnx.load(file)
    model.graph.initializer.append(numpy_helper.from_array(np.float32([0, 0, -0.5]), "b"))
    model.graph.node.insert(1, helper.make_node("Add", ["sum0", "b"], ["biased"]))
    model.graph.node[2].input[0] = "biased"
    onnx.save(model, file)
    (folder / "p.vnnlib").write_text(PROPERTY)
    SEEDS.mkdir(exist_ok=True)
    for seed, options in OPTIONS.items():
        partita("verify", file, folder / "p.vnnlib", "--proof-dir", folder, *options.split())
        (SEEDS / seed).write_bytes(steps_of(folder / "0.proof"))
