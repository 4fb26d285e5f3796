"""Layers that are large enough to stay kernels, against onnxruntime."""

import numpy as np
import pytest
from onnx_probe import assert_matches_onnxruntime, make_model, node


def normal(*shape):
    return np.random.default_rng(shape).normal(size=shape).astype(np.float32)


def kernels_in(result):
    return sum(term["kernel"] for layer in result["layers"] for term in layer["terms"])


@pytest.mark.parametrize(
    ("op_type", "image", "weights", "attributes"),
    [
        ("Conv", (1, 70, 16, 16), (66, 70, 3, 3), {"pads": [1, 1, 1, 1]}),
        ("Conv", (1, 3, 64, 60), (64, 3, 7, 7), {"pads": [3, 2, 3, 0], "strides": [2, 1]}),
        ("Conv", (1, 32, 30, 30), (48, 32, 3, 3), {"dilations": [2, 3]}),
        ("Conv", (2, 64, 24, 24), (96, 16, 3, 3), {"group": 4, "auto_pad": "SAME_LOWER"}),
        ("Conv", (1, 96, 80, 80), (96, 1, 3, 3), {"group": 96}),
        ("Conv", (1, 128, 40, 40), (130, 128, 1, 1), {"strides": [2, 2]}),
        ("Conv", (1, 48, 900), (40, 48, 5), {"pads": [4, 0]}),
        ("Conv", (1, 16, 12, 12, 12), (16, 16, 3, 3, 3), {}),
        ("ConvTranspose", (1, 64, 16, 16), (64, 40, 4, 4), {"strides": [2, 2], "pads": [1] * 4}),
        ("ConvTranspose", (2, 64, 20, 20), (64, 24, 3, 3), {"group": 2, "dilations": [2, 2]}),
    ],
)
def test_large_convolutions_match(op_type, image, weights, attributes):
    outputs = weights[0] if op_type == "Conv" else weights[1] * attributes.get("group", 1)
    constants = {"w": normal(*weights), "b": normal(outputs)}
    model = make_model([node(op_type, "x w b", **attributes)], image, constants)
    assert kernels_in(assert_matches_onnxruntime(model)) == 1


def test_a_residual_block_with_batch_norms_has_a_layer_for_each_relu():
    constants = {"w": normal(64, 64, 3, 3), "v": normal(64, 64, 3, 3) / 20}
    constants |= {"s": normal(64), "b": normal(64) + 1, "m": -normal(64), "q": normal(64) ** 2}
    nodes = [
        node("Conv", "x w", "first", pads=[1] * 4),
        node("BatchNormalization", "first s b m q", "scaled"),
        node("Relu", "scaled", "inner"),
        node("Conv", "inner v", "second", pads=[1] * 4),
        node("BatchNormalization", "second s b m q", "rescaled"),
        node("Add", "rescaled x", "sum"),
        node("Relu", "sum"),
    ]
    result = assert_matches_onnxruntime(make_model(nodes, [1, 64, 16, 16], constants))
    assert [layer["relu"] for layer in result["layers"]] == [False, True, True]
    assert kernels_in(result) == 2


def test_a_shift_before_a_padded_convolution_does_not_reach_the_padding():
    constants = {"w": normal(64, 64, 3, 3), "shift": 5 + normal(64, 1, 1)}
    nodes = [node("Sub", "x shift", "centred"), node("Conv", "centred w", pads=[1] * 4)]
    result = assert_matches_onnxruntime(make_model(nodes, [1, 64, 16, 16], constants))
    assert kernels_in(result) == 1


def test_a_convolution_that_two_nodes_read_keeps_its_own_scale():
    constants = {"w": normal(64, 64, 3, 3), "scale": normal(64, 1, 1)}
    nodes = [
        node("Conv", "x w", "sum", pads=[1] * 4),
        node("Mul", "sum scale", "scaled"),
        node("Relu", "scaled", "rectified"),
        node("Add", "rectified sum"),
    ]
    assert_matches_onnxruntime(make_model(nodes, [1, 64, 16, 16], constants))


@pytest.mark.parametrize(("rows", "trans_b"), [(1, 0), (1, 1), (3, 1)])
def test_a_large_dense_layer_matches(rows, trans_b):
    weights = normal(2200, 2000)
    constants = {"w": weights.T if trans_b else weights, "b": normal(2000)}
    model = make_model([node("Gemm", "x w b", transB=trans_b, alpha=0.3)], [rows, 2200], constants)
    assert kernels_in(assert_matches_onnxruntime(model)) == 1
