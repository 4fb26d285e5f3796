"""What is refused, and in which words."""

import gzip
import pickle

import numpy as np
import pytest
from onnx import GraphProto, ModelProto, TensorProto
from onnx_probe import (
    LOG_SOFTMAX,
    NO_TAIL,
    ROOT,
    SIGMOID,
    SOFTMAX,
    assert_matches_onnxruntime,
    make_model,
    node,
    probe,
)

CASES = ROOT / "tests" / "cases"
TENT = (CASES / "tent.onnx").read_bytes()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (TENT[:100], "cut off"),
        (gzip.compress(TENT)[:-20], "cut off"),
        ((CASES / "lfs_pointer.onnx").read_bytes(), "Git LFS"),
        ((CASES / "nan_weight.onnx").read_bytes(), 'weight "w2" holds a NaN'),
        ((CASES / "external_missing.onnx").read_bytes(), '"left_behind.onnx.data" is missing'),
        (pickle.dumps({"weight": [1.0]}, 2), "PyTorch checkpoint"),
        (b"\x89HDF\r\n\x1a\n" + bytes(50), "Keras"),
        (b"<!DOCTYPE html><html>", "is text"),
        (bytes(range(200, 256)), "not an ONNX model"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_wrong_file_has_its_own_message(data, words):
    message = probe(data)["error"]
    assert words in message
    assert "net.onnx: " in message


def test_a_file_cut_anywhere_is_said_to_be_cut_off():
    for length in range(1, len(TENT)):
        assert "cut off" in probe(TENT[:length])["error"], length


WEIGHTS = {
    "w": np.ones((4, 4), "f4"),
    "kernel": np.ones((1, 1, 2), "f4"),
    "point": np.ones((1, 1, 1), "f4"),
    "zero": 0.0,
    "infinity": np.inf,
    "yes": True,
    "huge": np.float64(1e300),
    "far": [9],
    "tenth": 0.1,
    "ten": 10.0,
}


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ([node("Tan", "x", name="/act2")], 'node "/act2" (Tan): this operator is not supported'),
        ([node("Relu", "x", domain="com.example")], "(com.example.Relu): this operator is not"),
        ([node("Relu", "x", alpha=0.1)], 'attribute "alpha" is not supported'),
        ([node("Relu", "x x")], "takes at most 1"),
        ([node("LeakyRelu", "x", alpha=1)], '"alpha" has the wrong type'),
        ([node("Pow", "w x")], '"x" must be a constant'),
        ([node("Div", "x zero")], "divides by zero"),
        ([node("Add", "x infinity")], '"infinity" holds an infinity'),
        ([node("Mul", "x huge", "a"), node("Mul", "a huge")], "gives an infinity"),
        ([node("Cast", "x", to=TensorProto.INT64)], "(Cast): a cast to int64"),
        ([node("Cast", "x", to=TensorProto.FLOAT16)], "(Cast): a cast to float16"),
        ([node("Mul", "tenth ten", "a"), node("Ceil", "a")], "depends on rounding"),
        ([node("Dropout", "x _ yes")], "training_mode"),
        ([node("MaxPool", "x", "a y", kernel_shape=[2])], '(MaxPool): its output "y"'),
        ([node("Conv", "x kernel", strides=[0])], "strides [0]"),
        ([node("Conv", "x kernel", group=2)], "do not fit"),
        ([node("Conv", "x kernel", auto_pad="VALID", pads=[1, 1])], "both pads and auto_pad"),
        ([node("Conv", "x point", auto_pad="SAME_UPPER", strides=[4])], "runtimes disagree"),
        ([node("Gather", "x far")], "index 9 is outside"),
        ([node("Add", "x nothing")], '"nothing" is used, but nothing defines it'),
        ([node("Relu", "y", "a"), node("Relu", "a")], "its own output"),
        ([node("Relu", "x"), node("Neg", "x")], "defined twice"),
        ([node("Tan", "x", name="\x1b[2J\n")], r'node "\x1b[2J\n"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_node_is_named_with_its_cause(nodes, words):
    assert words in probe(make_model(nodes, [1, 1, 4], WEIGHTS))["error"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"inputs": [1, "height"]}, 'input "x" has no fixed shape'),
        ({"inputs": None}, 'input "x" has no fixed shape'),
        ({"inputs": [2], "dtype": np.uint8}, 'input "x" is of uint8'),
        ({"inputs": [2], "opset": 6}, "opset 6"),
    ],
)
def test_inputs_and_opsets_that_cannot_be_read(options, words):
    assert words in probe(make_model([node("Relu", "x")], **options))["error"]


@pytest.mark.parametrize("batch", ["N", None, 0, -1])
def test_a_batch_without_a_size_is_one(batch):
    assert probe(make_model([node("Relu", "x")], [batch, 3]))["inputs"][0]["shape"] == [1, 3]


def test_every_unsupported_node_is_listed_at_once():
    nodes = [
        node("Tan", "x", "a"),
        node("Pow", "x a", "b"),
        node("Tanh", "b", "c"),
        node("Mul", "c c", "d"),
        node("LRN", "d", "e"),
        node("Relu", "e", "f"),
        node("Relu", "f", alpha=1.0),
    ]
    result = probe(make_model(nodes, [1, 4]))
    assert result["unsupported"] == ["Tan", "Pow", "LRN", "Relu"]
    assert "partita inspect" in result["error"]


@pytest.mark.parametrize(
    ("steps", "listed"),
    [
        ("Sigmoid x a, Flatten a b, LRN b y", "LRN"),
        ("LRN x a, Softmax a b, Log b c, Identity c y", "LRN"),
        ("LRN x a, LogSoftmax a b, Shape b c, Sqrt c d, Pow a d y", "LRN"),
        ("LRN x a, Sqrt a b, Pow a b c, Tan c d, Conv d a y", "LRN Pow Tan Conv"),
    ],
)
def test_an_unsupported_node_hides_none_before_or_after_it(steps, listed):
    nodes = [node(op, " ".join(names), y) for op, *names, y in map(str.split, steps.split(","))]
    assert probe(make_model(nodes, [1, 4]))["unsupported"] == listed.split()


def test_outputs_that_cannot_be_read_are_listed_after_an_unsupported_node():
    pool = node("MaxPool", "a", "b i", kernel_shape=[2])
    nodes = [node("LRN", "x", "a"), pool, node("MaxUnpool", "b i"), node("Softmax", "a", "z")]
    listed = probe(make_model(nodes, [1, 1, 4], outputs="y z"))["unsupported"]
    assert listed == ["LRN", "MaxPool", "MaxUnpool"]


def test_output_name_picks_a_tensor_and_ignores_the_nodes_after_it():
    model = make_model([node("Tan", "a"), node("Neg", "x", "a")], [2])
    result = probe(model, [1, -2], "--output-name", "a")
    assert (result["values"], result["outputs"]) == ([[-1, 2]], [{"name": "a", "shape": [2]}])
    assert 'no tensor "b"' in probe(model, (), "--output-name", "b")["error"]


@pytest.mark.parametrize(
    ("nodes", "outputs", "opset", "tail"),
    [
        ([node("Softmax", "x")], "y", 11, SOFTMAX),
        ([node("Flatten", "x", "f"), node("LogSoftmax", "f")], "y", 13, LOG_SOFTMAX),
        ([node("Softmax", "x", "s"), node("Log", "s")], "y", 11, LOG_SOFTMAX),
        ([node("Sigmoid", "x", "s"), node("Flatten", "s")], "y", 13, SIGMOID),
        ([node("Sigmoid", "x"), node("Sigmoid", "x", "z")], "y z", 13, SIGMOID),
        ([node("Softmax", "x", "unused"), node("Relu", "x")], "y", 13, NO_TAIL),
    ],
)
def test_a_tail_that_keeps_the_order_is_dropped_with_a_notice(nodes, outputs, opset, tail):
    result = assert_matches_onnxruntime(make_model(nodes, [1, 2, 3], {}, outputs, opset))
    assert result["tail"] == tail
    assert bool(result["notices"]) == (tail != NO_TAIL)


@pytest.mark.parametrize(
    ("nodes", "shape", "outputs", "refused"),
    [
        ([node("ArgMax", "x", axis=1)], [1, 3], "y", "ArgMax"),
        ([node("Relu", "x"), node("ArgMax", "y", "z", axis=0)], [1, 3], "z y", "ArgMax"),
        ([node("Neg", "x"), node("ArgMax", "x", "z", axis=1)], [1, 3], "z y", "ArgMax"),
    ],
)
def test_a_label_that_is_not_beside_its_scores_is_refused(nodes, shape, outputs, refused):
    assert refused in probe(make_model(nodes, shape, {}, outputs))["unsupported"]


def with_side_file(folder, shape=(2,), **entries):
    """Writes y = x + w, where w is in a side file that holds 1, 2, 3, 4."""
    model = make_model([node("Add", "x w")], [2])
    weight = model.graph.initializer.add(name="w", data_type=TensorProto.FLOAT, dims=shape)
    weight.data_location = TensorProto.EXTERNAL
    for key, value in ({"location": "w.data"} | entries).items():
        weight.external_data.add(key=key, value=str(value))
    folder.mkdir(exist_ok=True)
    (folder / "w.data").write_bytes(np.array([1, 2, 3, 4], "f4").tobytes())
    (folder / "net.onnx").write_bytes(model.SerializeToString())
    return folder / "net.onnx"


def test_a_side_file_is_read_from_its_offset(tmp_path):
    assert probe(with_side_file(tmp_path, offset=8, length=8), [0, 0])["values"] == [[3, 4]]


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"offset": 12}, "is cut off"),
        ({"offset": 2**64 - 4}, "is cut off"),
        ({"offset": -4}, "not a number of bytes"),
        ({"length": 4}, "its shape needs 8"),
        ({"location": "."}, "is missing"),
        ({"shape": (10**6, 10**6)}, "over the limit"),
    ],
)
def test_a_side_file_is_checked(tmp_path, entries, words):
    assert words in probe(with_side_file(tmp_path, **entries))["error"]


def test_a_side_file_must_be_in_the_models_folder(tmp_path):
    outside = with_side_file(tmp_path).with_name("w.data")
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "link").symlink_to(outside)
    for location in ["../w.data", "a/../../w.data", outside, "link"]:
        file = with_side_file(tmp_path / "inner", location=location)
        assert "outside the model's folder" in probe(file)["error"]


def test_a_model_and_its_side_file_may_both_be_links_into_a_cache(tmp_path):
    blobs = with_side_file(tmp_path / "blobs").parent
    (tmp_path / "snapshot").mkdir()
    for name in ("net.onnx", "w.data"):
        (tmp_path / "snapshot" / name).symlink_to(blobs / name)
    assert probe(tmp_path / "snapshot" / "net.onnx", [0, 0])["values"] == [[1, 2]]


def nested(depth):
    model = make_model([node("Relu", "x")], [1])
    graph = model.graph
    for _ in range(depth):
        graph = graph.node.add(op_type="If").attribute.add(name="then_branch").g
    return model


def one_node(op_type, shape, weights, **attributes):
    return make_model([node(op_type, " ".join(["x", *weights]), **attributes)], shape, weights)


PAST_LIMITS = {
    "input": lambda: one_node("Relu", [1, 10**5, 10**5], {}),
    "rank": lambda: one_node("Relu", [1] * 17, {}),
    "expand": lambda: one_node("Expand", [1], {"s": [2**40, 2**40]}),
    "pad": lambda: one_node("Pad", [1], {"p": [2**62, 2**62]}),
    "conv": lambda: one_node("Conv", [1, 3, 224, 224], {"w": np.ones((3000, 3, 3, 3), "f4")}),
    "pool": lambda: one_node("MaxPool", [1, 1, 500, 500], {}, kernel_shape=[250, 250]),
    "product": lambda: one_node("MatMul", [10**5, 2], {"w": np.ones((2, 5000), "f4")}),
    "nesting": lambda: nested(12),
    "records": lambda: (
        TENT + ModelProto(graph=GraphProto(node=[{}] * 1000)).SerializeToString() * 1000
    ),
}


@pytest.mark.parametrize("name", PAST_LIMITS)
def test_a_model_past_a_limit_is_refused_in_little_memory(name):
    result = probe(PAST_LIMITS[name]())
    assert "over the limit" in result["error"]
    assert result["megabytes"] < 200


@pytest.mark.parametrize(("batch", "copies"), [(1, 2), ("batch", 3)])
def test_memory_holds_weights_as_doubles_and_for_other_shapes_as_bytes(batch, copies):
    depth, width = 16, 1024
    nodes = [node("Identity", "x", "h0")]
    nodes += [node("Gemm", f"h{i} w{i}", f"h{i + 1}", transB=1) for i in range(depth)]
    weights = {f"w{i}": np.eye(width, dtype="f4") for i in range(depth)}
    result = probe(make_model(nodes, [batch, width], weights, f"h{depth}"))
    file_megabytes = 4 * depth * width**2 / 2**20
    assert "error" not in result
    assert result["megabytes"] < (copies + 0.7) * file_megabytes


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "net.onnx").open("wb") as file:
        file.truncate(2**31)
    result = probe(tmp_path / "net.onnx")
    assert "over the limit" in result["error"]
    assert result["megabytes"] < 200
