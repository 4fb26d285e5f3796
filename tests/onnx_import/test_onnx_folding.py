"""The layers that lowering gives, and the bound on what folding rounded."""

from fractions import Fraction

import numpy as np
import pytest
from onnx import TensorProto, numpy_helper
from onnx_probe import assert_matches_onnxruntime, make_model, node, probe


def normal(*shape):
    return np.random.default_rng(shape).normal(size=shape).astype("f4")


def layers_of(model):
    """Each layer after the input, as (size, whether it has a ReLU, the layers that it reads)."""
    layers = assert_matches_onnxruntime(model)["layers"][1:]
    return [(a["size"], a["relu"], [term["source"] for term in a["terms"]]) for a in layers]


def test_a_plain_network_is_one_exact_layer_for_each_relu():
    nodes = [
        node("Conv", "x k c", "a", pads=[1] * 4),
        node("Relu", "a", "b"),
        node("Transpose", "b", "t", perm=[0, 2, 3, 1]),
        node("Flatten", "t", "f"),
        node("MatMul", "f w", "m"),
        node("Add", "m bias", "s"),
        node("Relu", "s", "r"),
        node("Gemm", "r v"),
    ]
    weights = {"k": normal(2, 1, 3, 3), "c": normal(2), "w": normal(32, 5), "bias": normal(5)}
    model = make_model(nodes, [1, 1, 4, 4], weights | {"v": normal(5, 3)})
    assert layers_of(model) == [(32, True, [0]), (5, True, [1]), (3, False, [2])]
    assert all(layer["exact"] for layer in probe(model)["layers"])


def test_a_residual_connection_is_a_second_term():
    nodes = [node("Relu", "x", "r"), node("MatMul", "r w", "m"), node("Add", "m x", "s")]
    model = make_model([*nodes, node("Relu", "s")], [1, 4], {"w": normal(4, 4)})
    assert layers_of(model) == [(4, True, [0]), (4, True, [0, 1])]


@pytest.mark.parametrize(
    ("middle", "expected"),
    [(4, [(4, False, [0]), (100, False, [1])]), (100, [(100, False, [0])])],
)
def test_maps_fold_unless_that_makes_them_much_denser(middle, expected):
    nodes = [node("MatMul", "x a", "m"), node("MatMul", "m b")]
    weights = {"a": normal(100, middle), "b": normal(middle, 100)}
    assert layers_of(make_model(nodes, [1, 100], weights)) == expected


def test_a_max_pool_is_a_balanced_tree_over_all_windows():
    pool = node("MaxPool", "x", kernel_shape=[3, 3], strides=[3, 3])
    layers = layers_of(make_model([pool], [1, 1, 6, 6]))
    assert [size for size, relu, _ in layers if relu] == [4 * 4, 4 * 2, 4, 4]


def test_layers_that_the_output_does_not_need_are_dropped():
    nodes = [node("Relu", "x", "r"), node("Concat", "r x", "c", axis=0), node("Gather", "c i")]
    assert layers_of(make_model(nodes, [3], {"i": [3, 4]})) == [(2, False, [0])]


def test_a_long_residual_chain_grows_linearly():
    def nonzeros(blocks):
        nodes = [node("Identity", "x", "s0")]
        for i in range(blocks):
            nodes += [node("Relu", f"s{i}", f"r{i}"), node("MatMul", f"r{i} w", f"m{i}")]
            nodes += [node("Add", f"s{i} m{i}", f"s{i + 1}")]
        model = make_model(nodes, [1, 8], {"w": normal(8, 8) / 50}, f"s{blocks}")
        layers = assert_matches_onnxruntime(model)["layers"]
        return sum(term["nonzeros"] for layer in layers for term in layer["terms"])

    assert nonzeros(100) < 12 * nonzeros(10)


@pytest.mark.parametrize("bound", [1e30, np.finfo("f4").max, np.inf])
def test_distant_clip_bounds_do_not_swallow_the_input(bound):
    weights = {"low": np.float32(-bound), "high": np.float32(bound)}
    result = probe(make_model([node("Clip", "x low high")], [2], weights), [0.25, -3])
    assert result["values"] == [[0.25, -3]]


def constant_arithmetic():
    """Shape arithmetic and an unfused normalisation, with every operator that needs constants."""
    nodes = [
        node("Constant", "", "two", value_int=2),
        node("Constant", "", "ones", value_ints=[1]),
        node("Constant", "", "half", value=numpy_helper.from_array(np.float32(0.5))),
        node("Shape", "x", "tail", start=1),
        node("ReduceProd", "tail", "area", keepdims=0),
        node("Size", "x", "count"),
        node("Div", "count area", "batch"),
        node("Sub", "batch area", "minus_14"),
        node("Div", "minus_14 four", "minus_3"),
        node("Mod", "minus_3 four", "one"),
        node("Cast", "area", "real", to=TensorProto.FLOAT),
        node("Mul", "real half", "halved"),
        node("Floor", "halved", "down"),
        node("Ceil", "halved", "up"),
        node("Add", "down up", "total"),
        node("CastLike", "total area", "limit"),
        node("Min", "limit largest", "end"),
        node("Range", "one end two", "odd"),
        node("Equal", "ones one", "same"),
        node("ConstantOfShape", "ones", "rest", value=numpy_helper.from_array(np.array([-1]))),
        node("Where", "same rest ones", "flat"),
        node("Reshape", "x flat", "row"),
        node("Gather", "row odd", "picked"),
        node("Sqrt", "real", "root"),
        node("Reciprocal", "root", "scale"),
        node("Mul", "picked scale"),
    ]
    return make_model(nodes, [1, 3, 5], {"four": 4, "largest": 2**63 - 1})


def test_arithmetic_on_constants_is_folded():
    assert layers_of(constant_arithmetic()) == [(7, False, [0])]


def test_a_constant_cast_to_float16_is_rounded_as_numpy_rounds_it():
    values = np.array([0.1, 1 + 2**-11, 1 + 3 * 2**-11, 3e-8, 2e-8, -6.1e-5, 65519], "f4")
    nodes = [
        node("Cast", "w", "half", to=TensorProto.FLOAT16),
        node("Cast", "half", "full", to=TensorProto.FLOAT),
        node("Add", "x full"),
    ]
    result = probe(make_model(nodes, [1], {"w": values}), [0])
    assert result["values"] == [values.astype("f2").tolist()]
    assert result["unit_roundoff"] == 2**-24


exact = np.vectorize(Fraction, otypes=[object])


def assert_error_is_bounded(model, weights, bias):
    """The one layer is within its stated error of x @ weights + bias, which are fractions."""
    (layer,) = probe(model, (), "--weights")["layers"][1:]
    (term,) = layer["terms"]
    for i in range(layer["size"]):
        stored = exact(np.zeros(len(weights)))
        for k in range(term["starts"][i], term["starts"][i + 1]):
            stored[term["columns"][k]] = Fraction(term["values"][k])
        weight_error, bias_error = (0, 0) if layer["exact"] else layer["errors"][i]
        assert np.abs(stored - weights[:, i]).sum() <= Fraction(weight_error)
        assert abs(Fraction(layer["bias"][i]) - bias[i]) <= Fraction(bias_error)
    return layer


@pytest.mark.parametrize("seed", range(60))
def test_folding_error_covers_the_distance_to_rational_arithmetic(seed):
    rng = np.random.default_rng(seed)
    spread = [0, 8, 25][seed % 3]

    def draw(*shape):
        return rng.normal(size=shape) * 10.0 ** rng.uniform(-spread, spread, shape)

    # Each tensor is a matrix of fractions whose last row is the constant part.
    tensors, nodes, weights = [exact(np.eye(4, 3))], [node("Identity", "x", "t0")], {}
    for i in range(5):
        op_type = rng.choice(["MatMul", "Mul", "Div", "Add", "Sub"])
        shape = (3, 3) if op_type == "MatMul" else (3,)
        a, b = weights[f"a{i}"], weights[f"b{i}"] = draw(*shape), draw(*shape)
        nodes.append(node("Div", f"a{i} b{i}", f"w{i}"))
        w, t, other = exact(a) / exact(b), tensors[-1], rng.integers(i + 1)
        nodes.append(
            node(op_type, f"t{i} " + (f"t{other}" if op_type == "Sub" else f"w{i}"), f"t{i + 1}")
        )
        if op_type == "MatMul":
            tensors.append(t @ w)
        elif op_type == "Add":
            tensors.append(np.vstack([t[:3], t[3] + w]))
        elif op_type == "Sub":
            tensors.append(t - tensors[other])
        else:
            tensors.append(t * w if op_type == "Mul" else t / w)
    model = make_model(nodes, [1, 3], weights, "t5", dtype=np.float64)
    assert_error_is_bounded(model, tensors[-1][:3], tensors[-1][3])


@pytest.mark.parametrize(("first", "second"), [([1e20, 1, -1e20], [1, 1, 1]), ([1e-200], [1e-200])])
def test_a_weight_lost_to_cancellation_or_underflow_is_in_the_error(first, second):
    a, b = np.array([first], "f8"), np.array([second], "f8").T
    nodes = [node("MatMul", "x a", "m"), node("MatMul", "m b")]
    model = make_model(nodes, [1, 1], {"a": a, "b": b}, dtype=np.float64)
    layer = assert_error_is_bounded(model, exact(a) @ exact(b), [0])
    assert layer["terms"][0]["nonzeros"] == 0
    assert layer["errors"][0][0] < 1.001


def test_a_layer_whose_weights_cancelled_stays_a_source():
    nodes = [node("Relu", "x", "r"), node("MatMul", "r a", "m"), node("MatMul", "m b")]
    weights = {"a": [[1e20, 1, -1e20]], "b": np.ones((3, 1), "f4")}
    last = probe(make_model(nodes, [1, 1], weights))["layers"][-1]
    assert last["terms"] == [{"source": 1, "nonzeros": 0, "kernel": False}]
    assert not last["exact"]


def test_the_error_of_batch_normalization_covers_its_square_root():
    weights = {"s": [1.0], "b": [0.0], "m": [0.0], "v": [2.0]}
    model = make_model([node("BatchNormalization", "x s b m v", epsilon=0.0)], [1, 1], weights)
    layer = probe(model, (), "--weights")["layers"][1]
    weight, error = Fraction(layer["terms"][0]["values"][0]), Fraction(layer["errors"][0][0])
    assert (weight - error) ** 2 <= Fraction(1, 2) <= (weight + error) ** 2
    assert error < 1e-15


def exact_range(layers):
    """Of the one output, by interval arithmetic in fractions, for inputs that are nearly free."""
    ranges = [[(Fraction(-(10**9)), Fraction(10**9))] * layers[0]["size"]]
    for layer in layers[1:]:
        ranges.append([])
        for i, bias in enumerate(layer["bias"]):
            low = high = Fraction(bias)
            for term in layer["terms"]:
                for k in range(*term["starts"][i : i + 2]):
                    ends = ranges[term["source"]][term["columns"][k]]
                    ends = [Fraction(term["values"][k]) * end for end in ends]
                    low, high = low + min(ends), high + max(ends)
            ranges[-1].append((max(low, 0), max(high, 0)) if layer["relu"] else (low, high))
    return ranges[-1][0]


@pytest.mark.parametrize(("a", "b"), [(0, 6), (-1, 1), (0.1, 0.7), (-1000.1, -0.3), (0.9, 1)])
@pytest.mark.parametrize(
    "steps",
    [
        "Clip z a b y",
        "Max z a c, Min c b y",
        "Min b z c, Max a c y",
        "Max z x a x c, Min c b y",
    ],
)
def test_intervals_give_the_ends_of_a_clip_exactly(steps, a, b):
    nodes = [node("Div", "x d", "z")]
    nodes += [node(op, " ".join(names), y) for op, *names, y in map(str.split, steps.split(","))]
    model = make_model(nodes, [1], {"d": 0.3, "a": float(a), "b": float(b)})
    layers = probe(model, (), "--weights")["layers"]
    assert exact_range(layers) == (float(np.float32(a)), float(np.float32(b)))
    assert not any(np.any(layer.get("errors", 0)) for layer in layers[-2:])


@pytest.mark.parametrize(
    ("nodes", "bits"),
    [
        ([node("Relu", "x")], 53),
        ([node("Cast", "w", "c", to=11), node("Mul", "x c")], 53),
        ([node("Cast", "x", "a", to=1), node("Cast", "a", to=11)], 24),
        ([node("Sqrt", "w", "r"), node("Cast", "r", "c", to=11), node("Mul", "x c")], 24),
        ([node("Sqrt", "h", "r"), node("Cast", "r", "c", to=11), node("Mul", "x c")], 11),
    ],
)
def test_the_unit_roundoff_is_that_of_the_coarsest_arithmetic(nodes, bits):
    model = make_model(nodes, [1], {"w": np.float32([2]), "h": np.float16([2])}, dtype=np.float64)
    assert probe(model)["unit_roundoff"] == 2**-bits
