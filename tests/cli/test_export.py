"""Other solvers read the exported MILPs, and reach the optimum that Partita reports."""

import re
import subprocess

import highspy
import numpy as np
import pytest
from program import CASES, MODELS, PROGRAM, partita, records, save_network


def highs_minimum(file):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(file))
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()


def cbc_minimum(file):
    command = ["cbc", file, "-preprocess", "off", "-cuts", "off", "-solve"]
    output = subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
    assert "Optimal" in output, output
    return float(re.search(r"(?:Objective value:|Optimal objective)\s+(\S+)", output)[1])


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(
    "options",
    [
        "--target 1",
        "--target 1 --norm l1",
        "--target 2 --formulation big-m --bounds interval",
        "--target 2 --partitions 3 --bounds lp-sides --norm l1",
        "--target 1 --formulation non-lifted --partitions 2 --cuts root",
        "--target 1 --formulation hull",
    ],
)
def test_cbc_and_highs_reach_our_optimum(tmp_path, options, suffix):
    random = np.random.default_rng(0)
    layers = [random.normal(size=shape) / 2 for shape in [(7, 5), (6, 7), (3, 6)]]
    (tmp_path / "sample.csv").write_text("0,0.5,0,1,0.25,0.75\n")
    query = [save_network(tmp_path / "net.onnx", layers), "--samples", tmp_path / "sample.csv"]
    query += ["--index", 0, "--epsilon", 0.8, "--clip", "0,1", *options.split()]
    file = tmp_path / f"query.{suffix}"
    assert partita("export", *query, "--output", file).returncode == 0
    [ours] = records(partita("adversary", *query, "--json").stdout)
    assert ours["status"] == "optimal" and ours["binaries"] > 0
    assert highs_minimum(file) == pytest.approx(-ours["lower"], abs=5e-4)
    assert cbc_minimum(file) == pytest.approx(-ours["lower"], abs=5e-4)
    assert re.search(r"layer1_\d+_active", file.read_text())


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_all_targets_export_as_the_greatest_margin(tmp_path, suffix):
    # The scores are (3 a, 2 b, -5 b) around (1, 0). The margins reach 0 and, at b = -1, 2.
    model = save_network(tmp_path / "net.onnx", [[[3, 0], [0, 2], [0, -5]]])
    (tmp_path / "sample.csv").write_text("0,1,0\n")
    query = [model, "--samples", tmp_path / "sample.csv", "--index", 0, "--epsilon", 1]
    file = tmp_path / f"query.{suffix}"
    assert partita("export", *query, "--norm", "l1", "--output", file).returncode == 0
    assert highs_minimum(file) == pytest.approx(-2, abs=1e-6)
    assert cbc_minimum(file) == pytest.approx(-2, abs=1e-6)


def test_a_property_that_holds_has_a_minimum_above_zero(tmp_path):
    # Y_0 is 2 X_0 + 1, which stays 0.1 below the property's 3.1.
    files = [CASES / "gemm_attributes.onnx", CASES / "gemm_attributes.vnnlib"]
    assert partita("export", *files, "--output", tmp_path / "query.lp").returncode == 0
    assert highs_minimum(tmp_path / "query.lp") == pytest.approx(0.1, abs=1e-6)


def test_the_library_example_runs_and_its_export_has_its_optimum(tmp_path):
    command = [PROGRAM.with_name("three_questions"), MODELS / "dense.onnx", tmp_path / "query.mps"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    margin = float(re.search(r"largest margin (\S+)", output)[1])
    distortion = float(re.search(r"smallest distortion (\S+)", output)[1])
    assert highs_minimum(tmp_path / "query.mps") == pytest.approx(-margin, abs=1e-3)
    assert output.startswith("robust") == (margin < 0) == (distortion > 0.5)


@pytest.mark.parametrize("name", ["tanh_hidden", "gate", "qdq_activations", "softmax_threshold"])
def test_a_curved_network_gives_a_bound_and_says_so(tmp_path, name):
    query = [CASES / "operators" / f"{name}{end}" for end in (".onnx", "_violated.vnnlib")]
    run = partita("export", *query, "--output", tmp_path / "query.mps")
    assert "only encloses" in run.stderr
    [found] = records(partita("verify", *query, "--json").stdout)
    assert 0 < found["lower"] <= -highs_minimum(tmp_path / "query.mps") + 1e-6
