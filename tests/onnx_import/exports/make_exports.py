"""Writes the models in this folder with the real exporters, and onnxruntime's outputs for each.

python make_exports.py pytorch       needs torch and onnxscript
python make_exports.py architectures needs the same
python make_exports.py tensorflow    needs tensorflow-cpu and tf2onnx
python make_exports.py scikit-learn  needs scikit-learn and skl2onnx
"""

import json
import sys
from pathlib import Path

import numpy as np
import onnxruntime

HERE = Path(__file__).parent


def record(name, output=0):
    """Stores three random inputs, and one of the model's outputs for each."""
    # Fused integer kernels saturate on some processors, which the file does not say.
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    session = onnxruntime.InferenceSession(HERE / f"{name}.onnx", options)
    rng = np.random.default_rng(0)
    cases = {"inputs": [], "outputs": []}
    for _ in range(3):
        feed = {}
        for port in session.get_inputs():
            shape = [size if isinstance(size, int) else 1 for size in port.shape]
            dtype = {"tensor(double)": "f8", "tensor(float16)": "f2"}.get(port.type, "f4")
            feed[port.name] = (rng.integers(-32, 33, shape) / 16).astype(dtype)
        results = session.run(None, feed)
        values = []
        for result in results if output is None else [results[output]]:
            is_zip_map = isinstance(result, list)
            values += list(result[0].values()) if is_zip_map else result.ravel().tolist()
        cases["inputs"].append([x for tensor in feed.values() for x in tensor.ravel().tolist()])
        cases["outputs"].append(values)
    (HERE / f"{name}.json").write_text(json.dumps(cases) + "\n")


def export_module(name, build, shapes, dtype=None, **options):
    import torch

    dtype = dtype or torch.float32
    torch.manual_seed(0)
    network = build()
    for _ in range(3):  # Gives batch normalisation statistics of its own.
        network(*[torch.randn(8, *shape[1:]) for shape in shapes])
    examples = tuple(torch.zeros(shape, dtype=dtype) for shape in shapes)
    file = HERE / f"{name}.onnx"
    program = torch.onnx.export(network.eval().to(dtype), examples, file, **options)
    if program is not None:
        # The exporter notes on each node the path of the source file that made it.
        for node in program.model.graph:
            node.metadata_props.clear()
        program.save(file, external_data=True)
        side_file = HERE / f"{name}.onnx.data"
        if side_file.stat().st_size == 0:
            side_file.unlink()
    record(name, None)


def pytorch():
    import torch
    from torch import nn
    from torch.nn import functional

    class Image(nn.Module):
        def __init__(self):
            super().__init__()
            self.stem = nn.Sequential(nn.Conv2d(2, 4, 3, padding=1), nn.BatchNorm2d(4), nn.ReLU())
            self.block = nn.Sequential(nn.BatchNorm2d(4), nn.Conv2d(4, 4, 3, 1, "same", groups=2))
            self.head = nn.Sequential(nn.Dropout(), nn.Linear(16, 20), nn.ReLU6(), nn.Linear(20, 3))

        def forward(self, x):
            x = self.stem((x - 0.13) / 0.31)
            x = functional.max_pool2d(torch.relu(x + self.block(x)), 2)
            x = functional.avg_pool2d(x, 3, 2, 1)
            return functional.log_softmax(self.head(x.view(x.size(0), -1)), 1)

    class Signal(nn.Module):
        def __init__(self):
            super().__init__()
            self.body = nn.Sequential(
                nn.Conv1d(2, 3, 3, padding=1, padding_mode="reflect"),
                nn.PReLU(3),
                nn.ConvTranspose1d(3, 4, 3, stride=2, output_padding=1),
                nn.LeakyReLU(0.1),
                nn.ConstantPad1d((1, 2), 0.5),
                nn.Linear(17, 6),
                nn.Hardtanh(-0.2, 0.3),
            )

        def forward(self, x, state):
            a, b = self.body(x).chunk(2, dim=1)
            mixed = torch.cat([torch.maximum(a, -b), (a - b).abs()], 1).permute(0, 2, 1)
            mixed = mixed + state.unsqueeze(1).expand(-1, mixed.size(1), -1)
            pooled = functional.adaptive_avg_pool1d(mixed[:, 1::2], 1).squeeze(-1)
            return pooled, mixed.sum(1)[:, 0].clamp(min=-1) + mixed.mean((1, 2))

    def binary():
        return nn.Sequential(nn.Linear(4, 8), nn.ReLU(), nn.Linear(8, 1), nn.Sigmoid())

    image, signal = [(1, 2, 8, 8)], [(1, 2, 6), (1, 4)]
    export_module("pytorch_image", Image, image)
    export_module("pytorch_image_any_batch", Image, [(2, 2, 8, 8)], dynamic_shapes=({0: "batch"},))
    export_module("pytorch_signal", Signal, signal)
    export_module("pytorch_float16", binary, [(1, 4)], torch.float16)
    export_module("pytorch_float64", binary, [(1, 4)], torch.float64)
    script = {"dynamo": False, "input_names": ["x"], "dynamic_axes": {"x": {0: "batch"}}}
    export_module("torchscript_image_opset9", Image, image, opset_version=9, **script)
    export_module("torchscript_image_opset17", Image, image, opset_version=17, **script)
    export_module("torchscript_signal_opset13", Signal, signal, opset_version=13, **script)
    torch.save(binary().state_dict(), HERE / "checkpoint.pt")


def architectures():
    import torch
    from onnxruntime import quantization
    from torch import nn
    from torch.nn import functional

    def mlp():
        first = [nn.Linear(6, 8), nn.LayerNorm(8), nn.GELU()]
        return nn.Sequential(*first, nn.Linear(8, 8), nn.GELU("tanh"), nn.Linear(8, 3))

    def policy():
        body = [nn.Linear(4, 8), nn.Tanh(), nn.Linear(8, 8), nn.ELU()]
        return nn.Sequential(*body, nn.Linear(8, 2), nn.Tanh())

    class MobileBlock(nn.Module):
        def __init__(self):
            super().__init__()
            self.widen = nn.Sequential(nn.Conv2d(2, 4, 1), nn.BatchNorm2d(4), nn.Hardswish())
            self.depthwise = nn.Sequential(nn.Conv2d(4, 4, 3, 1, 1, groups=4), nn.SiLU())
            squeeze = [nn.AdaptiveAvgPool2d(1), nn.Conv2d(4, 2, 1), nn.ReLU()]
            self.gate = nn.Sequential(*squeeze, nn.Conv2d(2, 4, 1), nn.Hardsigmoid())
            self.narrow = nn.Conv2d(4, 2, 1)
            self.head = nn.Linear(32, 3)

        def forward(self, x):
            wide = self.depthwise(self.widen(x))
            return self.head((x + self.narrow(wide * self.gate(wide))).flatten(1))

    class UNetStep(nn.Module):
        def __init__(self):
            super().__init__()
            self.down = nn.Sequential(nn.Conv2d(1, 4, 3, 1, 1), nn.GroupNorm(2, 4), nn.Mish())
            self.middle = nn.Sequential(nn.MaxPool2d(2), nn.Conv2d(4, 2, 3, 1, 1), nn.ReLU())
            self.up = nn.Conv2d(8, 1, 1)

        def forward(self, x):
            skip = self.down(x)
            low = self.middle(skip)
            smooth = functional.interpolate(low, scale_factor=2, mode="bilinear")
            blocky = functional.interpolate(low, size=skip.shape[2:])
            return self.up(torch.cat([skip, smooth, blocky], 1)).flatten(1)

    class Transformer(nn.Module):
        def __init__(self, is_causal=False):
            super().__init__()
            self.block = nn.TransformerEncoderLayer(4, 2, 8, activation="gelu", batch_first=True)
            self.head = nn.Linear(4, 3)
            self.mask = nn.Transformer.generate_square_subsequent_mask(3) if is_causal else None

        def forward(self, x):
            return self.head(self.block(x, self.mask).mean(1))

    class Recurrent(nn.Module):
        def __init__(self, layer=nn.LSTM):
            super().__init__()
            self.layer = layer(2, 3, batch_first=True)
            self.head = nn.Linear(3, 3)

        def forward(self, x):
            return self.head(self.layer(x)[0][:, -1])

    for name, build, shape in [
        ("mlp", mlp, (1, 6)),
        ("policy", policy, (1, 4)),
        ("mobile", MobileBlock, (1, 2, 4, 4)),
        ("unet", UNetStep, (1, 1, 4, 4)),
        ("transformer", Transformer, (1, 3, 4)),
        ("causal", lambda: Transformer(is_causal=True), (1, 3, 4)),
        ("lstm", Recurrent, (1, 3, 2)),
        ("gru", lambda: Recurrent(nn.GRU), (1, 3, 2)),
    ]:
        export_module(f"curved_{name}_dynamo", build, [shape], dynamo=True)
        export_module(f"curved_{name}_script", build, [shape], dynamo=False, opset_version=17)

    def plain():
        body = [nn.Conv2d(1, 2, 3), nn.ReLU(), nn.MaxPool2d(2), nn.Flatten()]
        return nn.Sequential(*body, nn.Linear(8, 6), nn.ReLU(), nn.Linear(6, 3))

    class Samples(quantization.CalibrationDataReader):
        rows = iter(np.random.default_rng(0).normal(size=(32, 1, 1, 6, 6)).astype(np.float32))

        def get_next(self):
            return next(({"x": row} for row in self.rows), None)

    export_module("curved_int8", plain, [(1, 1, 6, 6)], dynamo=False, input_names=["x"])
    file = HERE / "curved_int8.onnx"
    quantization.quantize_static(file, file, Samples(), per_channel=True)
    record("curved_int8")


def tensorflow():
    import tensorflow as tf
    import tf2onnx

    layers = tf.keras.layers

    def export(name, shape, stack):
        network = tf.keras.Sequential([layers.Input(shape), *stack])
        rng = np.random.default_rng(0)
        for weights in network.weights:
            values = rng.normal(0, 0.4, weights.shape)
            weights.assign(np.abs(values) + 0.5 if "variance" in weights.name else values)
        signature = [tf.TensorSpec((None, *shape), tf.float32, name="x")]
        function = tf.function(lambda x: network(x, training=False))
        tf2onnx.convert.from_function(function, signature, output_path=str(HERE / f"{name}.onnx"))
        record(name)

    image = [
        layers.Rescaling(0.5, -0.25),
        layers.Conv2D(4, 3, strides=2, padding="same", activation="relu"),
        layers.BatchNormalization(),
        layers.MaxPooling2D(padding="same"),
        layers.DepthwiseConv2D(2, activation="relu6"),
        layers.Flatten(),
        layers.Dropout(0.5),
        layers.Dense(3, activation="softmax"),
    ]
    export("tf2onnx_image", (9, 9, 2), image)
    signal = [
        layers.Conv1D(3, 3, padding="causal", dilation_rate=2),
        layers.LeakyReLU(),
        layers.AveragePooling1D(2, padding="same"),
        layers.Conv1DTranspose(2, 3, strides=2, padding="same"),
        layers.Dense(4),
        layers.PReLU(),
        layers.GlobalMaxPooling1D(),
        layers.Dense(1, activation="sigmoid"),
    ]
    export("tf2onnx_signal", (7, 2), signal)


def scikit_learn():
    from skl2onnx import to_onnx
    from sklearn.neural_network import MLPClassifier, MLPRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    points = np.random.default_rng(0).normal(0.5, 2, (60, 4)).astype(np.float32)
    classes = points[:, :3].argmax(1)
    settings = {"hidden_layer_sizes": (6, 5), "random_state": 0}

    def export(name, estimator, targets, **options):
        model = to_onnx(estimator.fit(points, targets), points[:1], options=options or None)
        model.graph.name = name
        (HERE / f"{name}.onnx").write_bytes(model.SerializeToString())
        record(name, -1)

    export("skl2onnx_classes", MLPClassifier(**settings), classes)
    export("skl2onnx_binary", MLPClassifier(**settings), classes % 2)
    export("skl2onnx_named_classes", MLPClassifier(**settings), np.array(list("abc"))[classes])
    export("skl2onnx_classes_from_1", MLPClassifier(**settings), classes + 1, zipmap=False)
    scaled = make_pipeline(StandardScaler(), MLPRegressor(**settings))
    export("skl2onnx_scaled_regressor", scaled, points.sum(1))


if __name__ == "__main__":
    makers = {"pytorch": pytorch, "architectures": architectures, "tensorflow": tensorflow}
    (makers | {"scikit-learn": scikit_learn})[sys.argv[1]]()
