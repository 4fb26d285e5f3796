"""Writes the models in this folder with the real exporters, and onnxruntime's outputs for each.

python make_exports.py pytorch       needs torch and onnxscript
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
    session = onnxruntime.InferenceSession(HERE / f"{name}.onnx")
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

    def export(name, build, shapes, dtype=torch.float32, **options):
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

    image, signal = [(1, 2, 8, 8)], [(1, 2, 6), (1, 4)]
    export("pytorch_image", Image, image)
    export("pytorch_image_any_batch", Image, [(2, 2, 8, 8)], dynamic_shapes=({0: "batch"},))
    export("pytorch_signal", Signal, signal)
    export("pytorch_float16", binary, [(1, 4)], torch.float16)
    export("pytorch_float64", binary, [(1, 4)], torch.float64)
    script = {"dynamo": False, "input_names": ["x"], "dynamic_axes": {"x": {0: "batch"}}}
    export("torchscript_image_opset9", Image, image, opset_version=9, **script)
    export("torchscript_image_opset17", Image, image, opset_version=17, **script)
    export("torchscript_signal_opset13", Signal, signal, opset_version=13, **script)
    torch.save(binary().state_dict(), HERE / "checkpoint.pt")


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
    {"pytorch": pytorch, "tensorflow": tensorflow, "scikit-learn": scikit_learn}[sys.argv[1]]()
