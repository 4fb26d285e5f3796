"""Operators that are not piecewise linear, and resizing, against onnxruntime."""

import numpy as np
import pytest
from onnx import TensorProto
from onnx_probe import assert_matches_onnxruntime, make_model, node, probe

RANDOM = np.random.default_rng(0)


def normal(*shape):
    return RANDOM.normal(size=shape).astype(np.float32)


def kinds(result):
    return [layer["kind"] for layer in result["layers"] if layer["kind"]]


def hidden(nodes, shape=(2, 3, 4), weights=None, opset=20):
    """The nodes give "h", and a scaling follows, so that none is the model's tail."""
    weights = (weights or {}) | {"last": 1.5}
    return make_model([*nodes, node("Mul", "h last")], list(shape), weights, opset=opset)


@pytest.mark.parametrize(
    ("op_type", "attributes"),
    [
        (name, {})
        for name in [
            "Ceil",
            "Celu",
            "Cos",
            "Elu",
            "Erf",
            "Exp",
            "Floor",
            "Gelu",
            "HardSigmoid",
            "HardSwish",
        ]
    ]
    + [
        (name, {})
        for name in [
            "Mish",
            "Reciprocal",
            "Round",
            "Selu",
            "Sigmoid",
            "Sign",
            "Sin",
            "Softplus",
            "Tanh",
        ]
    ]
    + [
        ("Celu", {"alpha": 0.3}),
        ("Elu", {"alpha": -2.5}),
        ("Gelu", {"approximate": "tanh"}),
        ("HardSigmoid", {"alpha": -0.7, "beta": 0.1}),
        ("Selu", {"alpha": 0.5, "gamma": 3.0}),
        *[(name, {"axis": axis}) for name in ("Softmax", "LogSoftmax") for axis in (0, 1, -1)],
        *[(name, {"keepdims": 0}) for name in ("ReduceL2", "ReduceLogSumExp", "ReduceSumSquare")],
    ],
)
@pytest.mark.parametrize("on_constant", [False, True])
def test_a_function_of_one_tensor(op_type, attributes, on_constant):
    nodes = [node("Mul", "c three" if on_constant else "x three", "t")]
    nodes += [node(op_type, "t", "f", **attributes), node("Add", "f x", "h")]
    weights = {"three": 3.0} | ({"c": normal(2, 3, 4)} if on_constant else {})
    assert_matches_onnxruntime(hidden(nodes, weights=weights), 1e-5)


@pytest.mark.parametrize("exponent", [None, 0, 1, 2, 3, -1, -2, 0.5, -0.5, 2.7])
def test_logarithms_roots_and_powers(exponent):
    nodes = [node("Exp", "x", "positive")]
    if exponent is None:
        nodes += [node("Sqrt", "positive", "root"), node("Log", "root", "h")]
    else:
        nodes += [node("Pow", "x e" if isinstance(exponent, int) else "positive e", "h")]
    assert_matches_onnxruntime(hidden(nodes, weights={"e": exponent or 0}), 1e-5)


def gate(text):
    """Each step is an operator on x, the constants below, and the numbers of earlier steps."""
    steps = [step.split(" ", 1) for step in text.split(", ")]
    names = [str(number) for number in range(len(steps) - 1)] + ["h"]
    weights = {"half": 0.5, "one": 1.0, "root2": 2**0.5, "inverse": 2**-0.5, "k": 0.044715}
    weights |= {"c": (2 / np.pi) ** 0.5, "three": 3.0, "six": 6.0, "zero": 0.0, "quick": 1.702}
    nodes = [node(op, inputs, name) for (op, inputs), name in zip(steps, names, strict=True)]
    return hidden(nodes, weights=weights)


@pytest.mark.parametrize(
    ("kind", "steps"),
    [
        ("GELU", "Div x root2, Erf 0, Add 1 one, Mul x 2, Mul 3 half"),
        ("GELU", "Mul x inverse, Erf 0, Add one 1, Mul half 2, Mul x 3"),
        ("GELU", "Mul x half, Div x root2, Erf 1, Add 2 one, Mul 0 3"),
        ("GELU", "Div x root2, Erf 0, Mul 1 half, Add 2 half, Mul 3 x"),
        ("GELU", "Pow x three, Mul k 0, Add x 1, Mul c 2, Tanh 3, Add 4 one, Mul half 5, Mul x 6"),
        ("GELU", "Mul x x, Mul x 0, Mul k 1, Add x 2, Mul c 3, Tanh 4, Add one 5, Mul x 6"),
        ("SiLU", "Sigmoid x, Mul x 0"),
        ("SiLU", "Mul x quick, Sigmoid 0, Mul 1 x"),
        ("Mish", "Softplus x, Tanh 0, Mul x 1"),
        ("HardSwish", "HardSigmoid x, Mul x 0"),
        ("HardSwish", "Add x three, Clip 0 zero six, Mul x 1, Div 2 six"),
        ("product", "Div x root2, Erf 0, Add 1 three, Mul x 2"),
        ("product", "Add x one, Sigmoid 0, Mul x 1"),
        ("product", "Pow x three, Add x 0, Tanh 1, Add 2 one, Mul x 3"),
        ("product", "Add x one, Clip 0 zero six, Mul x 1"),
        ("product", "Sigmoid x, Mul x x, Mul 0 1"),
    ],
)
def test_a_gate_on_its_own_value_is_one_function_and_a_look_alike_is_not(kind, steps):
    found = kinds(assert_matches_onnxruntime(gate(steps), 1e-5))
    assert found[-1] == kind
    assert (len(found) == 1) == (kind != "product")


@pytest.mark.parametrize(
    ("op_type", "first", "second"),
    [("Mul", [2, 1, 3], [4, 1]), ("Div", [3], [2, 3]), ("Gemm", [2, 3], [3, 4])]
    + [("MatMul", a, b) for a, b in [([2, 1, 2, 3], [4, 3, 2]), ([3], [3]), ([3], [2, 3, 4])]],
)
def test_products_of_computed_tensors(op_type, first, second):
    assert_matches_onnxruntime(make_model([node(op_type, "a b")], {"a": first, "b": second}), 1e-5)


def test_a_product_may_read_one_neuron_twice():
    nodes = [node("Tanh", "x", "t"), node("Transpose", "t", "u"), node("MatMul", "t u")]
    assert_matches_onnxruntime(make_model(nodes, [3, 2]), 1e-5)


@pytest.mark.parametrize("mask", [0, -1e4, -1e9, -3.4e38, -np.inf])
def test_a_softmax_neither_overflows_nor_loses_digits_to_a_mask(mask):
    masks = np.where(np.triu(np.ones((5, 5)), 1)[:, ::-1] > 0, mask, 0).astype(np.float32)
    nodes = [node("Mul", "x size", "s"), node("Add", "s mask", "m"), node("Softmax", "m", "h")]
    weights = {"size": np.float32([1, 1, 1, 500, 1]), "mask": masks}
    assert_matches_onnxruntime(hidden(nodes, [5, 5], weights), 1e-5)


@pytest.mark.parametrize(
    ("nodes", "shape", "outputs"),
    [
        ([node("Softmax", "x")], [1, 2, 3], "y"),
        ([node("Softmax", "x")], [1, 1], "y"),
        ([node("Softmax", "x"), node("Relu", "x", "z")], [1, 3], "y z"),
        ([node("Sigmoid", "x"), node("Relu", "x", "z")], [1, 3], "z y"),
        ([node("Softmax", "x", "s"), node("Neg", "s")], [1, 3], "y"),
        ([node("Softmax", "x", "s"), node("Softmax", "s")], [1, 3], "y"),
        ([node("Sigmoid", "x", "s"), node("Log", "s")], [1, 3], "y"),
    ],
)
def test_a_tail_that_would_change_the_order_is_kept(nodes, shape, outputs):
    result = assert_matches_onnxruntime(make_model(nodes, shape, outputs=outputs), 1e-5)
    assert kinds(result)


@pytest.mark.parametrize(
    ("op_type", "opset", "scale", "attributes"),
    [
        ("LayerNormalization", 17, [5], {}),
        ("LayerNormalization", 17, [3, 5], {"axis": 2, "epsilon": 0.5}),
        ("InstanceNormalization", 17, [4], {"epsilon": 0.1}),
        ("GroupNormalization", 21, [4], {"num_groups": 2}),
        ("RMSNormalization", 23, [5], {}),
    ],
)
def test_normalisations(op_type, opset, scale, attributes):
    weights = {"s": normal(*scale)} | ({} if opset == 23 else {"b": normal(*scale)})
    nodes = [node(op_type, " ".join(["x", *weights]), **attributes)]
    assert_matches_onnxruntime(make_model(nodes, [2, 4, 3, 5], weights, opset=opset), 1e-5)


@pytest.mark.parametrize("direction", ["forward", "reverse", "bidirectional"])
@pytest.mark.parametrize("has_options", [False, True])
@pytest.mark.parametrize(("op_type", "gates"), [("RNN", 1), ("GRU", 3), ("LSTM", 4)])
def test_recurrent_layers(op_type, gates, has_options, direction):
    ways = 2 if direction == "bidirectional" else 1
    weights = {"w": normal(ways, gates * 3, 2), "r": normal(ways, gates * 3, 3)}
    attributes = {"hidden_size": 3, "direction": direction}
    if has_options:
        weights |= {"b": normal(ways, gates * 6), "n": np.int32([4, 4]), "h": normal(ways, 2, 3)}
        weights |= {"c": normal(ways, 2, 3), "p": normal(ways, 9)} if op_type == "LSTM" else {}
        attributes |= {"linear_before_reset": 1} if op_type == "GRU" else {}
        attributes |= {"activations": ["Relu", "Sigmoid"][:ways]} if op_type == "RNN" else {}
    outputs = "y last memory" if op_type == "LSTM" else "y last"
    nodes = [node(op_type, " ".join(["x", *weights]), outputs, **attributes)]
    assert_matches_onnxruntime(make_model(nodes, [4, 2, 2], weights, outputs), 1e-5)


@pytest.mark.parametrize(
    "mode",
    ["linear", "floor", "ceil", "round_prefer_floor", "round_prefer_ceil"],
)
@pytest.mark.parametrize(
    "coordinates", ["half_pixel", "pytorch_half_pixel", "asymmetric", "align_corners"]
)
def test_resize(coordinates, mode):
    attributes = {"mode": mode} if mode == "linear" else {"nearest_mode": mode}
    attributes["coordinate_transformation_mode"] = coordinates
    scales = [np.float32([1, 1, *pair]) for pair in [(2, 3), (0.5, 1.5), (1.3, 0.7)]]
    whole = scales[:2] if coordinates == "align_corners" else scales
    for given in [*whole, [1, 2, 7, 1], [1, 2, 3, 8]]:
        inputs = "x _ _ given" if isinstance(given, list) else "x _ given"
        model = make_model([node("Resize", inputs, **attributes)], [1, 2, 4, 6], {"given": given})
        assert kinds(assert_matches_onnxruntime(model, 1e-5)) == []


@pytest.mark.parametrize("mode", ["nearest", "linear"])
@pytest.mark.parametrize(("op_type", "opset"), [("Upsample", 7), ("Upsample", 9), ("Resize", 10)])
def test_older_resizing(op_type, opset, mode):
    scales = [1.0, 1.0, 2.0 if op_type == "Upsample" else 0.6, 1.5]
    attributes = {"mode": mode} | ({"scales": scales} if opset == 7 else {})
    nodes = [node(op_type, "x" if opset == 7 else "x s", **attributes)]
    assert_matches_onnxruntime(make_model(nodes, [1, 2, 5, 4], {"s": scales}, opset=opset), 1e-5)


@pytest.mark.parametrize("upper", [0, 1])
def test_a_mask_may_be_a_triangle_of_infinities(upper):
    nodes = [node("Trilu", "low k", "mask", upper=upper), node("Add", "mask x", "m")]
    weights = {"low": np.full((3, 4), -np.inf, np.float32), "k": 2 if upper else -1}
    assert_matches_onnxruntime(hidden([*nodes, node("Softmax", "m", "h")], weights=weights))
    refused = probe(hidden([*nodes, node("Tanh", "m", "h")], weights=weights))
    assert "only a Softmax may read" in refused["error"]


def test_tile():
    assert_matches_onnxruntime(make_model([node("Tile", "x r")], [2, 1, 3], {"r": [2, 3, 1]}))


@pytest.mark.parametrize("zero", [np.uint8(0), np.uint8(131), np.int8(-128), np.int16(7)])
@pytest.mark.parametrize("on_constant", [False, True])
def test_quantising_saturates_and_survives_a_pool(zero, on_constant):
    nodes = [node("QuantizeLinear", "c s z" if on_constant else "x s z", "q")]
    nodes += [
        node("Transpose", "q", "t")
        if zero.itemsize > 1
        else node("MaxPool", "q", "t", kernel_shape=[1])
    ]
    nodes += [node("DequantizeLinear", "t s z", "d"), node("Add", "d x")]
    weights = {"s": 0.007, "z": zero, "c": normal(4, 4, 4)}
    assert_matches_onnxruntime(make_model(nodes, [4, 4, 4], weights, opset=21), 1e-6)


@pytest.mark.parametrize("axis", [0, 1])
def test_weights_may_have_a_scale_for_each_channel(axis):
    weights = {"q": np.int8(normal(3, 3) * 40), "s": [0.1, 0.02, 0.3], "z": np.int8([1, -9, 0])}
    nodes = [node("DequantizeLinear", "q s z", "w", axis=axis), node("MatMul", "x w")]
    assert kinds(assert_matches_onnxruntime(make_model(nodes, [2, 3], weights), 1e-6)) == []


IS_NAN = node("IsNaN", "root", "n")
QUANTISE = node("QuantizeLinear", "x one", "q")


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ([node("Pow", "x x")], "must be a constant"),
        ([node("Pow", "x two")], "exponent must be one exact number"),
        ([node("Gelu", "x", approximate="fast")], '"fast" is not supported'),
        ([node("Log", "minus", "l"), node("Add", "x l")], "an infinity or a NaN"),
        ([node("Resize", "x _ two", mode="cubic")], '"cubic" is not supported'),
        ([node("Resize", "x _ one")], "1 scales or sizes for 2 axes"),
        ([node("LayerNormalization", "x three")], "do not broadcast"),
        ([node("LSTM", "x two two")], "not a batch of sequences"),
        ([node("DynamicQuantizeLinear", "x")], "statically, in the QDQ format"),
        ([QUANTISE, node("Add", "q q", "t"), node("Cast", "t", to=TensorProto.FLOAT)], "uint8"),
        ([node("Resize", "x _ slight", mode="linear")], "runtimes disagree"),
        ([IS_NAN, node("Where", "n one x")], "only in Where(IsNaN(x), y, x)"),
        ([IS_NAN, node("Cast", "n", to=TensorProto.FLOAT)], "only in Where(IsNaN(x), y, x)"),
        (
            [node("Mul", "a b", "c"), node("QuantizeLinear", "c s", "q"), node("Mul", "x q")],
            "depends on rounding",
        ),
        ([node("QuantizeLinear", "x three")], "axis 1 of the input has 2 values"),
    ],
)
def test_what_is_not_read_is_refused_with_its_cause(nodes, words):
    weights = {"one": 1.0, "minus": -1.0, "two": [1.0, 2.0], "three": [1.0, 2.0, 3.0]}
    weights |= {"slight": [1.0, 1.3], "a": 1.8859017, "b": 1.3366034, "s": 1.008281}
    model = make_model([node("Sqrt", "x", "root"), *nodes], [2, 2], weights, opset=20)
    assert words in probe(model)["error"]


def test_a_guard_against_nan_keeps_the_value_that_it_guards():
    nodes = [node("Softmax", "x", "p"), node("IsNaN", "p", "n"), node("Where", "n zero p", "h")]
    assert_matches_onnxruntime(hidden(nodes, weights={"zero": 0.0}))
