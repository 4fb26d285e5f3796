"""The command line of the VNN-LIB 2.0 standard."""

import subprocess

import numpy as np
import onnx
import pytest
from onnx import numpy_helper
from program import PROGRAM, ROOT, hard_study, partita, save_network


def declared(name, relation="", hidden="", element="real", inputs=2):
    x, y = f"X{name}", f"Y{name}"
    return (
        f"(declare-network {name} {relation} (declare-input {x} {element} [1,{inputs}]) {hidden} "
        f"(declare-output {y} {element} [1,1]))\n"
    )


def bounded(name, inputs=2):
    ends = [
        f"(assert (>= X{name}[0,{i}] -1.0)) (assert (<= X{name}[0,{i}] 1.0))" for i in range(inputs)
    ]
    return "\n".join(ends) + "\n"


SAME_INPUT = "(assert (== Xf[0,0] Xg[0,0])) (assert (== Xf[0,1] Xg[0,1]))\n"
BOTH = ["--network", "f=f.onnx", "--network", "g=g.onnx"]


@pytest.fixture
def ask(tmp_path, monkeypatch):
    """f = relu(2 x0) - relu(x1), and g = relu(3 x0) - relu(x1)."""
    monkeypatch.chdir(tmp_path)
    save_network("f.onnx", [np.diag([2, 1]), [[1, -1]]])
    save_network("g.onnx", [np.diag([3, 1]), [[1, -1]]])

    def run(text, *words):
        (tmp_path / "q.vnnlib").write_text("(vnnlib-version <2.0>)\n" + text)
        return partita("verify", "q.vnnlib", *words)

    return run


def lead_of_g(least, relation="(isomorphic-to f)"):
    head = declared("f") + declared("g", relation) + bounded("f") + SAME_INPUT
    return head + f"(assert (>= Yg[0,0] (+ Yf[0,0] {least})))"


def assignments(text):
    found = {}
    for line in text.splitlines()[1:]:
        if " " in line:
            values = found[line] = []
        else:
            values.append(float(line))
    return found


@pytest.mark.parametrize("relation", ["", "(isomorphic-to f)"])
def test_the_verdict_comes_first_and_then_every_tensor_in_order(ask, relation):
    assert ask(lead_of_g(1.01, relation), *BOTH).stdout == "unsat\n"
    run = ask(lead_of_g(0.99, relation), *BOTH)
    assert run.stdout.startswith("sat\n")
    found = assignments(run.stdout)
    assert list(found) == ["Xf real [1,2]", "Yf real [1,1]", "Xg real [1,2]", "Yg real [1,1]"]
    x, f, same, g = found.values()
    assert x == same and x[0] >= 0.99
    assert [*f, *g] == pytest.approx([2 * x[0] - max(x[1], 0), 3 * x[0] - max(x[1], 0)])


def test_assignments_are_serialised_in_their_types(ask):
    text = lead_of_g(0.99).replace("real", "float32")
    assert ask(text, *BOTH, "--serialise-assignments", "out").stdout == "sat\n"
    tensors = {
        x: numpy_helper.to_array(onnx.load_tensor(f"out/{x}.pb")) for x in ["Xf", "Xg", "Yf", "Yg"]
    }
    assert (tensors["Xf"].shape, tensors["Xf"].dtype) == ((1, 2), np.float32)
    assert tensors["Yg"] - tensors["Yf"] == pytest.approx(tensors["Xg"][0, 0])


@pytest.mark.parametrize(("least", "verdict"), [(2.01, "unsat"), (1.99, "sat")])
def test_a_hidden_tensor_can_be_constrained(ask, least, verdict):
    text = declared("f", hidden='(declare-hidden H real [1,2] "sum0")') + bounded("f")
    run = ask(text + f"(assert (<= H[0,0] -{least})) (assert (<= Yf[0,0] 0.0))", *BOTH[:2])
    assert run.stdout.split()[0] == verdict, run.stderr
    if verdict == "sat":
        found = assignments(run.stdout)
        assert found["H real [1,2]"][0] == pytest.approx(2 * found["Xf real [1,2]"][0])


@pytest.mark.parametrize(("least", "verdict"), [(0.31, "unsat"), (0.29, "sat")])
def test_a_network_that_is_equal_to_another_runs_at_its_own_input(ask, least, verdict):
    """Within 0.1 in each input, f moves by 0.3 at most."""
    text = declared("f") + declared("g", "(equal-to f)") + bounded("f") + bounded("g")
    for i in range(2):
        text += (
            f"(assert (<= Xg[0,{i}] (+ Xf[0,{i}] 0.1))) (assert (<= Xf[0,{i}] (+ Xg[0,{i}] 0.1)))"
        )
    run = ask(text + f"(assert (>= Yg[0,0] (+ Yf[0,0] {least})))", *BOTH[:2])
    assert run.stdout.split()[0] == verdict, run.stderr


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        (lead_of_g(1), BOTH[:2], '"g" has no model'),
        (lead_of_g(1), [*BOTH, "--network", "h=f.onnx"], "declares no such network"),
        (lead_of_g(1, "(equal-to f)"), BOTH, "takes no model of its own"),
        (lead_of_g(1, "(equal-to h)"), BOTH[:2], '"h" must be an earlier network'),
        (lead_of_g(1).replace("real", "float64"), BOTH, "float64"),
        (lead_of_g(1), [*BOTH, "--network", "f=g.onnx"], "given twice"),
        (lead_of_g(1), ["--network", "f.onnx"], "NAME=FILE"),
        (declared("f", hidden='(declare-hidden H real [1,2] "no")') + bounded("f"), BOTH[:2], "no"),
    ],
)
def test_models_that_do_not_match_the_declarations_are_an_error(ask, text, words, cause):
    run = ask(text, *words)
    assert (run.returncode, run.stdout) == (2, "") and cause in run.stderr, run.stderr


def test_a_query_that_runs_out_of_time_says_so(ask, tmp_path):
    model = hard_study(tmp_path, [])[0]
    text = declared("f", inputs=21).replace("[1,1]", "[1,2]") + bounded("f", 21)
    run = ask(text + "(assert (>= Yf[0,1] 1.0))", "--network", f"f={model}", "--timeout", 1)
    assert run.stdout == "timed-out\n"


def test_the_program_says_what_it_is_and_supports():
    assert partita("--name").stdout == "Partita\n"
    oldest, newest = map(int, partita("supports", "--onnx-opset-versions").stdout.split())
    assert oldest <= 13 < newest
    operators = partita("supports", "--onnx-operators").stdout.split()
    assert {"Conv", "Gemm", "Relu"} <= set(operators) and all(
        map(onnx.defs.has, set(operators) - {"Scaler"})
    )
    assert "MINET" in partita("supports", "--multiple-network-theories").stdout.split()
    assert partita("supports", "--serialise-assignments").stdout == "true\n"
    assert partita("supports", "--flying").returncode == partita("supports").returncode == 2


@pytest.mark.parametrize(
    ("models", "relation", "verdict"),
    [
        ("[('f', 'f.onnx'), ('g', 'g.onnx')]", "", "sat"),
        ('[("f","f.onnx"),("g","f.onnx")]', "(equal-to f)", "unsat"),
    ],
)
def test_the_competitions_script_takes_named_networks(ask, tmp_path, models, relation, verdict):
    ask(lead_of_g(0.5, relation))
    script = ROOT / "bench" / "vnncomp" / "run_instance.sh"
    subprocess.run([script, "v1", "suite", models, "q.vnnlib", "result", "20"], check=True)
    assert (tmp_path / "result").read_text().split()[0] == verdict


def test_the_standards_own_name_exits_with_0_for_every_answer(tmp_path):
    def standard(*words):
        program = PROGRAM.with_name("partita-vnnlib")
        return subprocess.run([program, *map(str, words)], capture_output=True, text=True)

    model = save_network(tmp_path / "m.onnx", [[[1]]])
    query = ["verify", tmp_path / "q.vnnlib", "--network", f"f={model}"]
    for high, level, answer, status in [
        (1, 0.5, "sat", 1),
        (1, 2, "unsat", 0),
        (-1, 0, "unsat", 2),
    ]:
        query[1].write_text(
            "(vnnlib-version <2.0>) (declare-network f (declare-input X real [1,1]) "
            f"(declare-output Y real [1,1])) (assert (<= 0 X[0,0] {high}))"
            f"(assert (>= Y[0,0] {level}))"
        )
        run = standard(*query, "--timeout", 10)
        assert (run.returncode, run.stdout.split()[0]) == (0, answer)
        assert partita(*query).returncode == status
    assert f"partita {standard('--version').stdout}" == partita("--version").stdout
    assert standard("--name").stdout == "Partita\n"
    assert standard("supports", "--vnnlib-versions").stdout == "1.0\n2.0\n"
    for words in [[*query, "--json"], ["inspect", model], ["verify", model, query[1]]]:
        assert standard(*words).returncode == 2
