"""Writes small models of every operator into seeds/onnx, or into the folder that is given."""

import shutil
import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(TESTS / "onnx_import"))

from test_onnx_folding import constant_arithmetic  # noqa: E402
from test_onnx_operators import KINDS, Draw  # noqa: E402

COPIED = [
    "cases/external.onnx",
    "cases/external.onnx.data",
    "cases/softmax_tail.onnx",
    "onnx_import/exports/skl2onnx_binary.onnx",
    "onnx_import/exports/skl2onnx_scaled_regressor.onnx",
    "onnx_import/exports/curved_int8.onnx",
    *(f"cases/operators/{name}.onnx" for name in ("div", "gate", "gelu_erf", "layer_norm", "lstm")),
    *(f"cases/operators/{name}.onnx" for name in ("pow2", "qdq_activations", "resize_linear")),
]


def main():
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else TESTS / "fuzz" / "seeds" / "onnx"
    folder.mkdir(exist_ok=True)
    for name in COPIED:
        shutil.copyfile(TESTS / name, folder / Path(name).name)
    (folder / "constants.onnx").write_bytes(constant_arithmetic().SerializeToString())
    for kind in KINDS:
        smallest = {}
        for seed in range(100):
            model = kind(Draw(seed))
            name = kind.__name__ if len(model.graph.node) > 1 else model.graph.node[0].op_type
            smallest[name] = min(smallest.get(name, model), model, key=lambda m: m.ByteSize())
        for name, model in smallest.items():
            (folder / f"{name}.onnx").write_bytes(model.SerializeToString())


if __name__ == "__main__":
    main()
