"""What a user sees of a query that takes long or does not fit."""

import re
import resource

import numpy as np
import onnx
from onnx_probe import make_model, node
from program import HARD, hard_study, partita, records, running


def wide_study(folder, side):
    """Three convolutions of 16 channels, so 48 ReLUs for each pixel."""
    random = np.random.default_rng(0)
    nodes, weights, name = [], {"head": random.normal(size=(16, 2)).astype("f4")}, "x"
    for i, channels in enumerate([3, 16, 16]):
        weights[f"w{i}"] = random.normal(size=(16, channels, 3, 3)).astype("f4")
        nodes.append(node("Conv", f"{name} w{i}", f"sum{i}", pads=[1] * 4))
        nodes.append(node("Relu", f"sum{i}", name := f"relu{i}"))
    nodes += [
        node("ReduceMean", name, "mean", axes=[2, 3], keepdims=0),
        node("MatMul", "mean head"),
    ]
    onnx.save(make_model(nodes, [1, 3, side, side], weights, opset=13), folder / "wide.onnx")
    np.save(folder / "wide.npy", random.random((1, 3, side, side), "f4"))
    return [folder / "wide.onnx", "--samples", folder / "wide.npy"]


def within_megabytes(limit):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_RSS, (limit << 20,) * 2)}


def test_a_long_query_shows_its_stage_and_its_bracket(tmp_path):
    with running("verify", *hard_study(tmp_path, [HARD]), "--threads", 1) as process:
        line = next(line for line in process.stderr if "so far" in line)
    found = re.search(
        r"so far: (?:search|MILP|LPs|bounds|attack).*; lower (\S+), upper (\S+)", line
    )
    assert float(found[1]) < 0 < float(found[2])


def test_inspect_estimates_memory_in_step_with_the_pixels(tmp_path):
    def megabytes_a_query(side):
        output = partita("inspect", wide_study(tmp_path, side)[0]).stdout
        return float(re.search(r"and (\S+) MB for each query", output)[1])

    assert 3.8 < megabytes_a_query(256) / megabytes_a_query(128) < 4.2


def test_a_query_that_outgrows_the_memory_ends_with_a_message(tmp_path):
    study = [*wide_study(tmp_path, 128), "--epsilon", 0.01, "--no-attack", "--json"]
    run = partita("verify", *study, "--timeout", 100, **within_megabytes(400))
    (record,) = records(run.stdout)
    assert (record["status"], run.returncode) == ("error", 3)
    assert re.match(r"out of memory: the query held \d+ MB", record["reason"])


def test_a_model_that_does_not_fit_is_refused_by_name(tmp_path):
    run = partita("inspect", wide_study(tmp_path, 1024)[0], **within_megabytes(100))
    assert run.returncode == 2
    assert re.search(r"wide.onnx: .*needs another \d+ MB of memory", run.stderr)
