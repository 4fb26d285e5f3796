"""Operators with random shapes and attributes, against onnxruntime.

PARTITA_ONNX_TRIALS sets how many models are drawn for each kind of operator.
"""

import os
import random

import numpy as np
import pytest
from onnx import TensorProto
from onnx_probe import assert_close, make_model, node, probe, run_onnxruntime
from onnxruntime.capi import onnxruntime_pybind11_state as ort_errors

TRIALS = int(os.environ.get("PARTITA_ONNX_TRIALS", "25"))
REJECTED = (ort_errors.Fail, ort_errors.InvalidArgument, ort_errors.RuntimeException)
# The corners that docs/onnx.md lists as refused.
KNOWN_REFUSALS = ("runtimes disagree", "larger than the padded", "of no values", "also cropped")


class Draw(random.Random):
    def ints(self, count, low, high):
        return [self.randint(low, high) for _ in range(count)]

    def shape(self, least=1, most=4):
        return self.ints(self.randint(least, most), 1, 4)

    def array(self, shape):
        return np.asarray(np.random.default_rng(self.getrandbits(32)).normal(size=shape), "f4")

    def part_of(self, shape):
        """A shape that broadcasts to `shape`."""
        return [self.choice([1, size]) for size in shape[self.randint(0, len(shape)) :]]

    def axes(self, rank, least=1):
        chosen = self.sample(range(rank), self.randint(least, rank))
        return [axis - self.choice([0, rank]) for axis in chosen]

    def some(self, **attributes):
        return {name: value for name, value in attributes.items() if self.random() < 0.6}

    def window(self, rank, most_pad=2):
        padding = self.choice(
            [{"pads": self.ints(2 * rank, 0, most_pad)}] * 3
            + [{"auto_pad": mode} for mode in ("SAME_UPPER", "SAME_LOWER", "VALID", "NOTSET")]
        )
        strides = self.ints(rank, 1, self.choice([2, 3, 6]))
        return padding | self.some(strides=strides, dilations=self.ints(rank, 1, 2))


def with_lists(op_type, shape, as_inputs, opset, lists, outputs="y", **attributes):
    """A node whose lists of integers are attributes in old opsets, and inputs in new ones."""
    if not as_inputs:
        nodes = [node(op_type, "x", outputs, **lists, **attributes)]
        return make_model(nodes, shape, {}, outputs, opset)
    nodes = [node(op_type, " ".join(["x", *lists]), outputs, **attributes)]
    return make_model(nodes, shape, lists, outputs, opset)


def convolution(d, op_type="Conv"):
    rank, group, inputs, outputs = d.choice([1, 2, 2, 3]), *d.ints(3, 1, 3)
    kernel, sizes, attributes = d.ints(rank, 1, 3), d.ints(rank, 3, 7), d.window(rank)
    first = [group * outputs, inputs]
    if op_type == "ConvTranspose":
        first = [group * inputs, outputs]
        strides = attributes.get("strides", [1] * rank)
        attributes |= d.some(output_padding=[d.randrange(stride) for stride in strides])
        if d.random() < 0.3:
            attributes["output_shape"] = [
                (n - 1) * s + k + d.randint(-2, 1)
                for n, s, k in zip(sizes, strides, kernel, strict=True)
            ]
    weights = {"w": d.array(first + kernel)} | d.some(b=d.array([group * outputs]))
    nodes = [node(op_type, " ".join(["x", *weights]), group=group, **attributes)]
    shape = [d.randint(1, 2), group * inputs, *sizes]
    return make_model(nodes, shape, weights, opset=d.choice([7, 11, 22]))


def transposed_convolution(d):
    return convolution(d, "ConvTranspose")


def pool(d):
    rank, op_type = d.choice([1, 2, 2, 3]), d.choice(["MaxPool", "AveragePool"])
    opset, kernel = d.choice([7, 11, 19, 22]), d.ints(rank, 2, 4)
    attributes = d.window(rank, min(kernel) - 1)
    if opset < (10 if op_type == "MaxPool" else 19):
        attributes.pop("dilations", None)
    if opset >= 10:
        attributes |= d.some(ceil_mode=1)
    if op_type == "AveragePool":
        attributes |= d.some(count_include_pad=1)
    nodes = [node(op_type, "x", kernel_shape=kernel, **attributes)]
    return make_model(nodes, d.ints(2, 1, 2) + d.ints(rank, 3, 9), opset=opset)


def global_pool(d):
    return make_model([node(d.choice(["GlobalMaxPool", "GlobalAveragePool"]), "x")], d.shape(3, 5))


def reduction(d):
    op_type = d.choice(["ReduceSum", "ReduceMean", "ReduceMax", "ReduceMin"])
    shape, opset = d.shape(), d.choice([11, 13, 18])
    as_inputs = opset >= (13 if op_type == "ReduceSum" else 18)
    attributes = d.some(keepdims=0) | (d.some(noop_with_empty_axes=1) if as_inputs else {})
    lists = d.some(axes=d.axes(len(shape)))
    return with_lists(op_type, shape, as_inputs, opset, lists, **attributes)


def gemm(d):
    m, k, n = d.ints(3, 1, 4)
    attributes = d.some(alpha=d.uniform(-2, 2), beta=d.uniform(-2, 2), transA=1, transB=1)
    shapes = {
        "a": [k, m] if "transA" in attributes else [m, k],
        "b": [n, k] if "transB" in attributes else [k, n],
    } | d.some(c=d.part_of([m, n]))
    variable = [d.choice("ab"), *d.some(c=True)]
    inputs = {name: shape for name, shape in shapes.items() if name in variable}
    weights = {name: d.array(shape) for name, shape in shapes.items() if name not in variable}
    return make_model([node("Gemm", " ".join(shapes), **attributes)], inputs, weights)


def mat_mul(d):
    (m, k, n), batch = d.ints(3, 1, 4), d.shape(0, 2)
    a = [k] if d.random() < 0.25 else [*d.part_of(batch), m, k]
    b = [k] if d.random() < 0.25 else [*d.part_of(batch), k, n]
    if d.random() < 0.5:
        return make_model([node("MatMul", "x w")], a, {"w": d.array(b)})
    return make_model([node("MatMul", "w x")], b, {"w": d.array(a)})


def elementwise(d):
    op_type, shape = d.choice(["Add", "Sub", "Mul", "Div", "Sum", "Max", "Min"]), d.shape()
    inputs, weights = {"x": d.part_of(shape)}, {}
    for name in "abcd"[: d.randint(0, 4) if op_type in ("Sum", "Max", "Min") else 1]:
        if op_type in ("Mul", "Div") or d.random() < 0.5:
            weights[name] = d.array(d.part_of(shape))
        else:
            inputs[name] = d.part_of(shape)
    names = [*inputs, *weights]
    if op_type != "Div":
        d.shuffle(names)
    return make_model([node(op_type, " ".join(names))], inputs, weights)


def activation(d):
    shape, bounds = d.shape(), d.some(min=d.uniform(-1, 0.5), max=d.uniform(-0.5, 1))
    clip_inputs = " ".join(name if name in bounds else "_" for name in ("min", "max"))
    return d.choice(
        [
            make_model([node(d.choice(["Abs", "Neg", "Relu"]), "x")], shape),
            make_model([node("LeakyRelu", "x", **d.some(alpha=d.uniform(-2, 2)))], shape),
            make_model([node("PRelu", "x s")], shape, {"s": d.array(d.part_of(shape))}),
            make_model([node("Clip", "x", **bounds)], shape, opset=9),
            make_model([node("Clip", f"x {clip_inputs}")], shape, bounds),
        ]
    )


def batch_normalization(d):
    shape, opset = d.shape(2, 4), d.choice([7, 9, 15])
    attributes = d.some(epsilon=d.uniform(0, 1)) | (d.some(spatial=0) if opset == 7 else {})
    size = shape[1:] if "spatial" in attributes else shape[1:2]
    weights = {name: d.array(size) for name in "sbm"} | {"v": np.abs(d.array(size))}
    nodes = [node("BatchNormalization", "x s b m v", **attributes)]
    return make_model(nodes, shape, weights, opset=opset)


def pad(d):
    shape, opset = d.ints(d.randint(1, 3), 3, 5), d.choice([9, 13, 19])
    mode = d.choice(["constant", "edge", "reflect", "wrap"][: 4 if opset == 19 else 3])
    if opset == 9:
        pads = d.ints(2 * len(shape), -1, 2)
        return with_lists("Pad", shape, False, opset, {"pads": pads}, mode=mode, value=d.random())
    weights = d.some(value=d.random()) | (d.some(axes=d.axes(len(shape))) if opset == 19 else {})
    weights["pads"] = d.ints(2 * len(weights.get("axes", shape)), -1, 2)
    names = ["x", "pads", "value" if "value" in weights else "_", "axes" * ("axes" in weights)]
    return make_model([node("Pad", " ".join(names), mode=mode)], shape, weights, opset=opset)


def slicing(d):
    shape, opset = d.ints(d.randint(1, 3), 3, 6), d.choice([9, 13])
    axes = [axis % len(shape) if opset == 9 else axis for axis in d.axes(len(shape))]
    steps = [1 if opset == 9 else d.choice([1, 2, 3, -1, -2]) for _ in axes]
    low = [d.choice([0, 1, -3, -9, -(2**63)]) for _ in axes]
    high = [d.choice([2, 3, -1, 9, 2**63 - 1]) for _ in axes]
    ranges = [(a, b) if s > 0 else (b, a) for a, b, s in zip(low, high, steps, strict=True)]
    lists = {"starts": [a for a, _ in ranges], "ends": [b for _, b in ranges], "axes": axes}
    return with_lists(
        "Slice", shape, opset > 9, opset, lists | ({"steps": steps} if opset > 9 else {})
    )


def split(d):
    shape, sizes, opset = d.shape(), d.ints(d.randint(1, 3), 1, 3), d.choice([11, 13, 18])
    axis = d.axes(len(shape))[0]
    shape[axis], lists = sum(sizes), d.some(split=sizes)
    attributes = {"num_outputs": len(sizes)} if opset == 18 and not lists else {}
    outputs = " ".join("abc"[: len(sizes)])
    return with_lists("Split", shape, opset >= 13, opset, lists, outputs, axis=axis, **attributes)


def rearrangement(d):
    shape = d.shape()
    rank, axis = len(shape), d.axes(len(shape))[0]
    other = list(shape)
    other[axis] = d.randint(1, 3)
    indices = np.resize(d.ints(16, -shape[axis], shape[axis] - 1), d.shape(0, 2))
    condition = np.asarray(d.array(d.part_of(shape)) > 0)
    return d.choice(
        [
            make_model([node("Transpose", "x", **d.some(perm=d.sample(range(rank), rank)))], shape),
            make_model([node("Gather", "x i", axis=axis)], shape, {"i": indices}),
            make_model([node("Concat", "x c x", axis=axis)], shape, {"c": d.array(other)}),
            make_model([node("Concat", "z x", axis=axis)], {"x": shape, "z": other}),
            make_model([node("Expand", "x s")], d.part_of(shape), {"s": [2, *shape]}),
            make_model([node("Where", "c x k")], shape, {"c": condition, "k": 0.5}),
        ]
    )


def reshaping(d):
    shape, opset = d.shape(), d.choice([11, 13])
    ones = [axis for axis, size in enumerate([1, *shape]) if size == 1]
    return d.choice(
        [
            make_model([node("Flatten", "x", axis=d.randint(-len(shape), len(shape)))], shape),
            make_model([node("Reshape", "x s")], shape, {"s": d.choice([[0, -1], [-1, 1], [-1]])}),
            with_lists("Squeeze", [1, *shape], opset == 13, opset, d.some(axes=ones[-1:])),
            with_lists("Unsqueeze", shape, opset == 13, opset, {"axes": d.axes(len(shape) + 1)}),
            make_model([node("Dropout", "x r")], shape, {"r": 0.5}),
            make_model([node("Cast", "x", to=TensorProto.DOUBLE)], shape),
        ]
    )


def network(d):
    """A random DAG of tensors of one shape, wide enough that some folds are too dense."""
    shape, names, nodes, weights = [1, 3, 6, 6], ["x"], [], {"zero": 0.0, "one": 1.0}
    same = {"kernel_shape": [3, 3], "pads": [1] * 4}
    for step in range(d.randint(2, 14)):
        a, b, w, y = d.choice(names[-2:]), d.choice(names), f"w{step}", f"t{step}"
        choices = [
            (node("Conv", f"{a} {w}", y, **same), [3, 3, 3, 3]),
            (node("MatMul", f"{a} {w}", y), [6, 6]),
            (node(d.choice(["Mul", "Add", "PRelu", "Max"]), f"{a} {w}", y), [3, 1, 1]),
            (node(d.choice(["Add", "Sub", "Max", "Min"]), f"{a} {b}", y), []),
            (node(d.choice(["Relu", "LeakyRelu", "Abs"]), a, y), []),
            (node(d.choice(["MaxPool", "AveragePool"]), a, y, **same), []),
            (node("Clip", f"{a} zero one", y), []),
            (node("Transpose", a, y, perm=[0, 1, 3, 2]), []),
        ]
        chosen, weight_shape = d.choice(choices)
        nodes.append(chosen)
        weights[w] = 0.4 * d.array(weight_shape)
        names.append(y)
    return make_model([*nodes, node("Add", f"{names[-1]} x")], shape, weights)


KINDS = [
    activation,
    batch_normalization,
    convolution,
    elementwise,
    gemm,
    global_pool,
    mat_mul,
    network,
    pad,
    pool,
    rearrangement,
    reduction,
    reshaping,
    slicing,
    split,
    transposed_convolution,
]


@pytest.mark.parametrize("draw_model", KINDS)
def test_random_models_match_onnxruntime(draw_model):
    compared = 0
    for seed in range(TRIALS):
        model = draw_model(Draw(seed))
        try:
            inputs, outputs, shapes = run_onnxruntime(model)
        except REJECTED:
            continue
        result = probe(model, inputs)
        if outputs.size == 0:
            assert "error" in result
        elif not any(words in result.get("error", "") for words in KNOWN_REFUSALS):
            try:
                assert_close(result, outputs)
                assert [port["shape"] for port in result["outputs"]] == shapes
            except AssertionError as failure:
                pytest.fail(f"seed {seed}: {model.graph.node}\n{failure}")
            compared += 1
    print(f"{draw_model.__name__}: {compared} of {TRIALS} compared")
    assert compared >= TRIALS / 2


@pytest.mark.parametrize("opset", [9, 15])
def test_batch_normalization_takes_a_vector_as_one_channel(opset):
    weights = {"s": [3.0], "b": [0.5], "m": [-1.0], "v": [3.75]}
    nodes = [node("BatchNormalization", "x s b m v", epsilon=0.25)]
    result = probe(make_model(nodes, [3], weights, opset=opset), [1, -1, 3])
    assert (result["values"], result["outputs"][0]["shape"]) == ([[3.5, 0.5, 6.5]], [3])
    assert "no channels" in probe(make_model(nodes, [3], weights, opset=8))["error"]


@pytest.mark.parametrize("shape", [[3], [3, 3], [2, 3, 3], [2, 1, 3, 3]])
@pytest.mark.parametrize(("trans_a", "trans_b"), [(0, 0), (1, 0), (1, 1)])
def test_gemm_takes_a_of_any_rank_from_opset_29(shape, trans_a, trans_b):
    rng = np.random.default_rng(0)
    a, b, c = (rng.normal(size=s).astype(np.float32) for s in (shape, (3, 4), 4))
    nodes = [node("Gemm", "x b c", alpha=2.0, beta=-0.5, transA=trans_a, transB=trans_b)]
    weights = {"b": b.T if trans_b else b, "c": c}
    expected = 2 * (a.swapaxes(-1, -2) if trans_a and a.ndim > 1 else a) @ b - 0.5 * c
    result = probe(make_model(nodes, shape, weights, opset=29), a)
    np.testing.assert_allclose(result["values"][0], expected.ravel(), atol=1e-5)
    assert result["outputs"][0]["shape"] == list(expected.shape)
    assert ("error" in probe(make_model(nodes, shape, weights, opset=28))) == (a.ndim != 2)
