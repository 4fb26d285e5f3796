"""Seeded questions about networks of at most 30 hidden neurons."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnxruntime
import partita
from onnx import helper, numpy_helper

Array = np.ndarray[Any, np.dtype[np.float32]]
Settings = dict[str, Any]

MOST_NEURONS = 30
NORMS = {"linf": np.inf, "l1": 1, "l2": 2}
#: Half of the networks have ReLUs. A Gate multiplies each sum by the sigmoid of its neighbour.
ACTIVATIONS = ["Relu"] * 10 + [
    *("LeakyRelu", "Abs", "HardSigmoid", "Tanh", "Sigmoid"),
    *("Gelu", "Elu", "Softplus", "Sin", "Gate"),
]
PAIRS = ["itself", "rounded", "retrained", "last-layer", "pruned", "unrelated"]
QUESTIONS = [
    *("verify", "adversary", "distortion", "range"),
    *("regression", "compare", "monotone", "property"),
]


@dataclass(frozen=True)
class Dense:
    activation: str
    weights: list[Array]
    biases: list[Array]

    @staticmethod
    def drawn(rng: np.random.Generator, inputs: int, outputs: int, activation: str) -> "Dense":
        depth = int(rng.integers(1, 4))
        sizes = [inputs, *rng.integers(2, MOST_NEURONS // depth + 1, depth), outputs]
        shapes = list(pairwise(sizes))
        return Dense(
            activation,
            [rng.normal(0, (2 / rows) ** 0.5, (rows, size)).astype("f4") for rows, size in shapes],
            [rng.normal(0, 0.3, size).astype("f4") for _, size in shapes],
        )

    def partner(self, rng: np.random.Generator, pair: str) -> "Dense":
        def noisy(array: Array) -> Array:
            return (array * rng.uniform(0.9, 1.1, array.shape)).astype("f4")

        if pair == "unrelated":
            return Dense.drawn(rng, len(self.weights[0]), len(self.biases[-1]), self.activation)
        weights = {
            "itself": self.weights,
            "rounded": [array.astype("f2").astype("f4") for array in self.weights],
            "retrained": [noisy(array) for array in self.weights],
            "last-layer": [*self.weights[:-1], noisy(self.weights[-1])],
            "pruned": [array * (abs(array) > 0.1) for array in self.weights],
        }
        return replace(self, weights=weights[pair])

    def model(self) -> onnx.ModelProto:
        nodes: list[onnx.NodeProto] = []
        constants: dict[str, np.ndarray[Any, Any]] = {}
        value = "x"

        def apply(operator: str, *operands: str, **attributes: Any) -> str:
            nodes.append(helper.make_node(operator, operands, [f"v{len(nodes)}"], **attributes))
            return f"v{len(nodes) - 1}"

        for k, (weights, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            if k > 0 and self.activation == "Gate":
                constants[f"i{k}"] = np.roll(np.arange(len(weights)), 1)
                gate = apply("Sigmoid", apply("Gather", value, f"i{k}", axis=1))
                value = apply("Mul", value, gate)
            elif k > 0:
                value = apply(self.activation, value)
            constants |= {f"w{k}": weights, f"b{k}": bias}
            value = apply("Gemm", value, f"w{k}", f"b{k}")
        ends = [("x", len(self.weights[0])), (value, len(self.biases[-1]))]
        first, last = ([helper.make_tensor_value_info(n, 1, ["n", size])] for n, size in ends)
        tensors = [numpy_helper.from_array(array, name) for name, array in constants.items()]
        graph = helper.make_graph(nodes, "dense", first, last, tensors)
        return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 20)], ir_version=9)

    def __call__(self, points: Array) -> Array:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        session = onnxruntime.InferenceSession(self.model().SerializeToString(), options)
        return np.asarray(session.run(None, {"x": points.astype("f4")})[0])


def property_text(centre: Array, radius: float, levels: Array) -> str:
    """That every output reaches its level, in a box."""
    lines = [f"(declare-const Y_{k} Real)" for k in range(len(levels))]
    for i, middle in enumerate(centre):
        lines.append(f"(declare-const X_{i} Real)")
        lines.append(f"(assert (>= X_{i} {middle - radius:.6f}))")
        lines.append(f"(assert (<= X_{i} {middle + radius:.6f}))")
    lines += [f"(assert (>= Y_{k} {level:.6f}))" for k, level in enumerate(levels)]
    return "\n".join(lines)


def question_of(seed: int, folder: Path) -> tuple[str, Callable[[Settings], partita.Result]]:
    """A description, and what asks the question. Levels lie near what random points reach."""
    rng = np.random.default_rng(seed)
    question = QUESTIONS[seed % len(QUESTIONS)]
    norm = "linf" if question in ("property", "monotone") else str(rng.choice(list(NORMS)))
    inputs = int(rng.integers(1, 9))
    dense = Dense.drawn(rng, inputs, int(rng.integers(2, 5)), str(rng.choice(ACTIVATIONS)))
    pair = str(rng.choice(PAIRS))
    other = dense.partner(rng, pair)
    centre = rng.uniform(-0.5, 0.5, inputs).astype("f4")
    radius = float(np.exp(rng.uniform(np.log(0.05), 0)))
    moves = rng.normal(size=(500, inputs))
    points = centre + radius * moves / np.linalg.norm(moves, NORMS[norm], axis=1, keepdims=True)
    outputs, at_centre = dense(points), dense(centre[None])[0]
    room = rng.uniform(0.9, 2)

    network, partner = partita.load(dense.model()), partita.load(other.model())
    label = int(at_centre.argmax())
    moved = abs(outputs - at_centre).max()
    apart = abs(outputs - other(points)).max()
    file = folder / f"{seed}.vnnlib"
    levels = at_centre + room * (outputs - at_centre).min(axis=1).max(initial=moved / 100)
    file.write_text(property_text(centre, radius, levels))
    clip: Settings = {"norm": norm, "clip": (-2, 2)}
    ball: Settings = clip | {"epsilon": radius}
    many: Settings = ball | {"samples": centre[None], "quiet": True}
    trend: Settings = {"increasing": [0], "outputs": [0], "tolerance": moved * (room > 1.5) / 2}
    asks: dict[str, Callable[[Settings], partita.Result]] = {
        "verify": lambda own: partita.verify(network, centre, label, **ball, **own),
        "adversary": lambda own: partita.find_adversary(network, centre, label, **ball, **own),
        "distortion": lambda own: partita.find_distortion(network, centre, label, **clip, **own),
        "range": lambda own: partita.find_range(network, outputs=[0], **many, **own)[0],
        "regression": lambda own: partita.verify(
            network, centre, tolerance=room * moved, **ball, **own
        ),
        "compare": lambda own: partita.compare(
            network, partner, tolerance=room * apart, **many, **own
        ).results[0],
        "monotone": lambda own: partita.verify_monotone(network, **trend, **many, **own).results[0],
        "property": lambda own: partita.verify_property(network, file, **own),
    }
    sizes = "-".join(str(len(array)) for array in dense.weights)
    name = f"{question}/{pair}" if question == "compare" else question
    return f"{name} {norm} {dense.activation} {sizes}", asks[question]
