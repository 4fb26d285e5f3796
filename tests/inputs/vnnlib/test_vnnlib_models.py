"""Properties beside a model: element types, open dimensions, and the examples in the docs."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import partita
import pytest
from onnx import helper, numpy_helper
from program import PROGRAM

ROOT = Path(__file__).resolve().parents[3]


def save(folder, nodes, inputs, outputs="y", dtype=np.float32, **weights):
    """Each node is its operator, inputs and output. An input may be among the weights."""
    element = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
    graph = helper.make_graph(
        [helper.make_node(op, names[:-1], names[-1:]) for op, *names in map(str.split, nodes)],
        "net",
        [helper.make_tensor_value_info(name, element, shape) for name, shape in inputs.items()],
        [helper.make_tensor_value_info(name, element, None) for name in outputs.split()],
        [numpy_helper.from_array(np.array(value, dtype), name) for name, value in weights.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=10)
    onnx.save(model, folder / "net.onnx")
    return folder / "net.onnx"


def query(folder, declarations, *assertions):
    text = f"(vnnlib-version <2.0>)\n(declare-network f {declarations})\n"
    (folder / "p.vnnlib").write_text(text + "".join(f"(assert {each})\n" for each in assertions))
    return folder / "p.vnnlib"


def run(*arguments):
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, timeout=60)


def verdict(model, file, *options):
    done = run("verify", model, file, "--json", *options)
    return json.loads(done.stdout)["status"] if done.stdout else done.stderr


def doubling_query(folder, shape, reach):
    """Each input is in [0, its place + 1], and the last output is to reach a number."""
    names = [f"[{','.join(map(str, index))}]" for index in np.ndindex(*shape)]
    bounds = [f"(and (>= X{name} 0) (<= X{name} {i + 1}))" for i, name in enumerate(names)]
    declared = f"(declare-input X float32 {shape}) (declare-output Y float32 {shape})"
    return query(folder, declared, *bounds, f"(>= Y{names[-1]} {reach})")


@pytest.mark.parametrize("declared", [["batch", 3], [2, "width"], [None, None], None])
def test_a_query_fixes_open_dimensions(tmp_path, declared):
    model = save(tmp_path, ["Relu x r", "Add r r y"], {"x": declared})
    assert verdict(model, doubling_query(tmp_path, [2, 3], 12.5)) == "verified"
    file, result = doubling_query(tmp_path, [2, 3], 11.5), tmp_path / "result.txt"
    options = "--result-file", result, "--witness-dir", tmp_path / "witnesses"
    assert verdict(model, file, *options) == "violated"

    (stored,) = (tmp_path / "witnesses").glob("*.npy")
    session = onnxruntime.InferenceSession(model)
    for witness in np.load(stored), partita.verify_property(model, file).witness:
        assert witness.shape == (2, 3)
        assert session.run(None, {"x": witness})[0][1, 2] >= 11.5
    lines = result.read_text().splitlines()
    assert (lines[1], lines[8]) == ("X float32 [2,3]", "Y float32 [2,3]")
    assert float(lines[14]) == 2 * float(lines[7])

    assert run("export", model, file, "--output", tmp_path / "m.lp").returncode == 0
    (tmp_path / "c.toml").write_text(
        '[[check]]\nname = "p"\nmodel = "net.onnx"\nproperties = ["p.vnnlib"]\n'
    )
    assert run("check", tmp_path / "c.toml").returncode == 1


def test_a_shape_must_fit_the_fixed_dimensions_and_nothing_else_guesses_an_open_one(tmp_path):
    model = save(tmp_path, ["Relu x y"], {"x": [2, "width"]})
    message = verdict(model, doubling_query(tmp_path, [3, 2], 1))
    assert "p.vnnlib: line 2" in message and "[2,?], which [3,2] does not fit" in message
    (tmp_path / "s.csv").write_text("0,1,2\n")
    (tmp_path / "old.vnnlib").write_text("(declare-const X_0 Real)(assert (<= 0 X_0 1))")
    for arguments in [
        ["inspect", model],
        ["verify", model, tmp_path / "old.vnnlib"],
        ["eval", model, "--samples", tmp_path / "s.csv"],
        ["verify", model, "--samples", tmp_path / "s.csv", "--epsilon", "1"],
    ]:
        done = run(*arguments)
        assert done.returncode == 2 and 'input "x" has no fixed shape' in done.stderr
    with pytest.raises(partita.InputError, match="no fixed shape"):
        partita.verify(model, [1, 2], epsilon=1)
    assert "net.onnx" in repr(partita.load(model))


UNIT = "(and (>= X[0] 0) (<= X[0] 1))"


def test_outputs_that_are_left_out_must_be_told_from_the_rest(tmp_path):
    model = save(tmp_path, ["Relu x y", "Neg x z"], {"x": [1]}, "y z")
    declare, unsafe = "(declare-input X real [1]) (declare-output {} real [1])", "(> {}[0] 0.5)"
    for name, answer in [("Y", 'leaves out "z" [1]'), ("z", "another output called z")]:
        file = query(tmp_path, declare.format(name), UNIT, unsafe.format(name))
        assert answer in verdict(model, file)
    file = query(tmp_path, declare.format("y"), UNIT, unsafe.format("y"))
    assert verdict(model, file) == "violated"
    file = old_query(tmp_path, 1, "(<= 0 X_0 1)", "(>= Y_0 2)")
    assert "declares only 1 of the model's 2 outputs" in verdict(model, file)


def test_another_type_gets_a_notice_and_runs(tmp_path):
    model = save(tmp_path, ["Relu x y", "Neg x z"], {"x": [1]}, "y z")
    declared = "(declare-input X float64 [1]) (declare-output Y float32 [1])"
    declared += "(declare-output Z float32 [1])"
    done = run("verify", model, query(tmp_path, declared, UNIT, "(>= Y[0] (+ X[0] 1))"))
    assert done.returncode == 0
    assert 'X is declared as float64, but the model\'s input "x" is float32' in done.stderr
    assert "mixes element types" in done.stderr
    declared = "(declare-input X real [1]) (declare-output Y Real [1]) (declare-output Z real [1])"
    assert "p.vnnlib" not in run("verify", model, query(tmp_path, declared, UNIT)).stderr


def test_an_initialized_input_keeps_its_stored_value(tmp_path):
    model = save(tmp_path, ["Add x w y"], {"w": [1], "x": [1]}, w=[5])
    rest = "(declare-input X float32 [1]) (declare-output Y float32 [1])"
    declared = f"(declare-input W float32 [1] initialized) {rest}"
    assert verdict(model, query(tmp_path, declared, UNIT, "(>= Y[0] 5.5)")) == "violated"
    assert verdict(model, query(tmp_path, declared, UNIT, "(>= Y[0] 6.5)")) == "verified"
    assert "is initialized" in verdict(model, query(tmp_path, declared, UNIT, "(>= W[0] 0)"))
    unmarked = query(tmp_path, f"(declare-input W float32 [1]) {rest}", UNIT)
    assert "`initialized`" in verdict(model, unmarked)


@pytest.mark.parametrize("comparison", ["(>= Y[0] 0.1)", "(>= (+ (* 0.1 Y[0]) (* 0.3 X[0])) 0.31)"])
def test_no_verdict_rests_on_rounding_a_real_to_a_double(tmp_path, comparison):
    """The clamp is the double below 0.1, so the comparison never holds. With < it always does."""
    below = np.nextafter(0.1, 0)
    model = save(tmp_path, ["Min x c y"], {"x": [1]}, dtype=np.float64, c=below)
    declared = "(declare-input X real [1]) (declare-output Y real [1])"
    at_one = "(== X[0] 1)"
    assert verdict(model, query(tmp_path, declared, at_one, comparison)) == "unknown"
    negated = comparison.replace(">=", "<")
    assert verdict(model, query(tmp_path, declared, at_one, negated)) == "unknown"


@pytest.mark.parametrize(("a", "b"), [(0, 6), (0.1, 0.7), (-1000.1, -0.3)])
@pytest.mark.parametrize("clip", [["Clip z a b y"], ["Min z b c", "Max a c d", "Identity d y"]])
def test_both_ends_of_a_clip_are_reached_and_neither_is_passed(tmp_path, clip, a, b):
    model = save(tmp_path, ["Div x q z", *clip], {"x": [1]}, q=0.3, a=a, b=b)
    declared = "(declare-input X float32 [1]) (declare-output Y float32 [1])"
    wide = "(and (>= X[0] -500) (<= X[0] 500))"
    for sign, end in [("<", a), (">", b)]:
        for tie, expected in [("", "verified"), ("=", "violated")]:
            file = query(tmp_path, declared, wide, f"({sign}{tie} Y[0] {end})")
            assert verdict(model, file) == expected, sign + tie


def test_a_clip_does_not_hide_the_rounding_of_a_cast_after_it(tmp_path):
    """The float32 of the float64 bound is above it, so no output is as low as the bound."""
    bound = 0.5 + 3 * 2**-26
    model = onnx.load(save(tmp_path, ["Max x a c"], {"x": [1]}, dtype=np.float64, a=bound))
    model.graph.node.append(helper.make_node("Cast", ["c"], ["y"], to=onnx.TensorProto.FLOAT))
    onnx.save(model, tmp_path / "net.onnx")
    declared = "(declare-input X real [1]) (declare-output Y real [1])"
    file = query(tmp_path, declared, UNIT, f"(<= Y[0] {bound:.30f})")
    assert verdict(tmp_path / "net.onnx", file) == "unknown"


def test_a_tie_of_rounded_coefficients_is_no_proof(tmp_path):
    """Both coefficients round to the same double, yet the left side is the larger."""
    model = save(tmp_path, ["Relu x y"], {"x": [1]})
    declared = "(declare-input X real [1]) (declare-output Y real [1])"
    file = query(tmp_path, declared, UNIT, "(> (* 1.00000000000000000001 X[0]) Y[0])")
    assert verdict(model, file) == "unknown"


def is_version_2(text):
    """By the standard's grammar, for what an example needs: its comparisons have two sides."""
    name, number = r"[A-Za-z]\w*", r"-?\d+(\.\d+)?"
    shape = r"\[(\d+(, ?\d+)*)?\]"
    text = " ".join(re.sub(r";.*", "", text).split())
    text = re.sub(rf"\(declare-input {name} {name} {shape}\)", "I", text)
    text = re.sub(rf"\(declare-output {name} {name} {shape}\)", "O", text)
    text = re.sub(rf"\(vnnlib-version <2\.\d+>\) \(declare-network {name}( I)+( O)+\)", "N", text)
    text = re.sub(rf"(?<= )({name}{shape}|{number})", "t", text)
    rules = [
        (r"\([-+*]( t)+\)", "t"),
        (r"\(([<>]=?|[=!]=) t t\)", "b"),
        (r"\((and|or)( b)+\)", "b"),
    ]
    for _ in range(text.count("(")):
        for pattern, symbol in rules:
            text = re.sub(pattern, symbol, text)
    return re.fullmatch(r"N( \(assert b\))+", text) is not None


def test_the_examples_in_the_docs_are_valid_and_are_read(tmp_path):
    examples = re.findall(r"```lisp\n(.*?)```", (ROOT / "docs" / "vnnlib.md").read_text(), re.S)
    assert ["declare-network" in example for example in examples] == [False, True]
    assert is_version_2(examples[1])
    for example, size in zip(examples, [1, 2], strict=True):
        (tmp_path / "p.vnnlib").write_text(example)
        model = save(tmp_path, ["Add x x y"], {"x": [1, size]})
        done = run("verify", model, tmp_path / "p.vnnlib")
        assert done.returncode == 1 and "p.vnnlib" not in done.stderr


def old_query(folder, inputs, *assertions):
    names = [*(f"X_{i}" for i in range(inputs)), "Y_0"]
    text = "".join(f"(declare-const {name} Real)\n" for name in names)
    (folder / "p.vnnlib").write_text(text + "".join(f"(assert {each})\n" for each in assertions))
    return folder / "p.vnnlib"


def test_bounds_that_are_no_doubles_lose_no_point_of_the_property(tmp_path):
    # The doubles nearest to 0.7 and 0.3 are below them, and add up to less than 1.
    model = save(tmp_path, ["MatMul x w y"], {"x": [1, 3]}, w=[[1], [2], [100]])
    shares = ["(= X_0 0.7)", "(= X_1 0.3)", "(>= (+ X_0 X_1) 1)", "(<= 0 X_2 1)", "(>= Y_0 50)"]
    assert verdict(model, old_query(tmp_path, 3, *shares)) == "unknown"
    model = save(tmp_path, ["Sub x c d", "Relu d r", "Mul r k y"], {"x": [1]}, c=0.5, k=10)
    for bound in ("(<= 0 X_0 0.7)", "(<= 0 (* 2 X_0) 1.4)"):
        assert verdict(model, old_query(tmp_path, 1, bound, "(>= Y_0 2)")) == "unknown"
    near = ["(<= 0 X_0)", "(< X_0 0.7)", "(>= Y_0 1.9999999999999998)"]
    assert verdict(model, old_query(tmp_path, 1, *near)) == "unknown"


def test_a_dead_relu_stays_at_zero_behind_a_division(tmp_path):
    model = save(tmp_path, ["Relu x r", "Div r k y"], {"x": [1]}, k=3)
    assert verdict(model, old_query(tmp_path, 1, "(<= -0.1 X_0 0)", "(> Y_0 0)")) == "verified"
    assert verdict(model, old_query(tmp_path, 1, "(<= -1 X_0 1)", "(< Y_0 0)")) == "verified"
    assert verdict(model, old_query(tmp_path, 1, "(<= -1 X_0 1)", "(> Y_0 0)")) == "violated"
