"""The commands on samples and properties: records, witnesses, statuses and refusals."""

import csv
import json
import os
import pty
import subprocess

import numpy as np
import onnxruntime
import pytest
from program import (
    CASES,
    EASY,
    FASHION,
    HARD,
    MODELS,
    PROGRAM,
    easy_study,
    hard_study,
    partita,
    records,
    running,
    statuses,
)


def outputs_at(model, witness):
    session = onnxruntime.InferenceSession(model)
    return session.run(None, {session.get_inputs()[0].name: np.load(witness)})[0].ravel()


@pytest.mark.parametrize(
    ("leads", "expected", "status"),
    [
        ([0.5, 1], ["verified", "verified"], 0),
        ([0.5, 0.1], ["verified", "violated"], 1),
        ([0.5, -0.1], ["verified", "misclassified"], 1),
    ],
)
def test_verdicts_and_exit_status(tmp_path, leads, expected, status):
    run = partita("verify", *easy_study(tmp_path, leads), "--epsilon", "1/10", "--json")
    assert (statuses(run.stdout), run.returncode) == (expected, status)
    assert len(run.stdout.splitlines()) == 2
    assert set(records(run.stdout)[0]) == {
        *("index", "label", "target", "epsilon", "status", "lower", "upper", "decided_by"),
        *("seconds", "root_bound", "binaries", "nodes", "witness"),
    }


@pytest.mark.parametrize(("norm", "gain"), [("linf", 2), ("l1", 1)])
def test_adversary_and_distortion_reach_the_optimum(tmp_path, norm, gain):
    common = [*easy_study(tmp_path, [0.5]), "--norm", norm, "--json"]
    for command, expected in [
        (["adversary", *common, "--epsilon", "0.1,0.75"], [0.1 * gain - 0.5, 0.75 * gain - 0.5]),
        (["distortion", *common], [0.5 / gain]),
    ]:
        run = partita(*command)
        assert run.returncode == 0
        for record, value in zip(records(run.stdout), expected, strict=True):
            assert record["status"] == "optimal"
            assert [record["lower"], record["upper"]] == pytest.approx([value, value], abs=2e-4)


def test_an_unreachable_target_is_a_success(tmp_path):
    study = easy_study(tmp_path, [0.5], rival_weight=0.1)
    run = partita("distortion", *study, "--clip", "1,3", "--json")
    assert (statuses(run.stdout), run.returncode) == (["unreachable"], 0)


def test_witnesses_replay_in_onnxruntime(tmp_path):
    model = MODELS / "conv.onnx"
    query = ["--epsilon", 0.2, "--index", "0-3", "--json", "--witness-dir", tmp_path]
    pixels = np.loadtxt(MODELS / "samples.csv", delimiter=",")[:, 1:] / 255
    found = records(partita("verify", model, *FASHION, *query, "--timeout", 5).stdout)
    violated = [record for record in found if record["status"] == "violated"]
    assert violated
    for record in violated:
        assert record["witness"] == str(tmp_path / f"{record['index']}.npy")
        witness = np.load(record["witness"])
        assert (witness.shape, witness.dtype) == ((1, 1, 28, 28), np.float32)
        assert np.abs(witness.ravel() - pixels[record["index"]]).max() <= 0.2 + 1e-12
        outputs = outputs_at(model, record["witness"])
        assert outputs[record["target"]] >= outputs[record["label"]]


def test_a_witness_is_after_mean_and_std(tmp_path):
    options = ["--epsilon", 0.1, "--mean", 1, "--std", 0.25, "--witness-dir", tmp_path]
    partita("verify", *easy_study(tmp_path, [0.1]), *options)
    assert np.abs(np.load(tmp_path / "0.npy") * 0.25 + 1 - [2.1, 2]).max() <= 0.1 + 1e-9


def test_a_stale_witness_is_removed(tmp_path):
    command = ["verify", *easy_study(tmp_path, [0.5]), "--witness-dir", tmp_path / "w"]
    partita(*command, "--epsilon", 0.3)
    assert (tmp_path / "w" / "0.npy").exists()
    partita(*command, "--epsilon", 0.1)
    assert not (tmp_path / "w" / "0.npy").exists()


def test_each_radius_names_a_witness_within_it(tmp_path):
    leads, radii = [0.1, 0.3, 0.5, 0.7, 0.9], [0.1, 0.2, 0.3, 0.4]
    study = easy_study(tmp_path, leads)
    options = ["--epsilon", "0.4,0.1,0.3,0.2", "--json", "--witness-dir", tmp_path]
    found = records(partita("verify", *study, *options).stdout)
    assert [(r["index"], r["epsilon"], r["status"]) for r in found] == [
        (index, radius, "verified" if 2 * radius < lead else "violated")
        for index, lead in enumerate(leads)
        for radius in radii
    ]
    assert sum("implied_by" not in record for record in found) <= 3 * len(leads)
    for record in found:
        assert (record["witness"] is None) == (record["status"] == "verified")
        if record["witness"]:
            change = np.load(record["witness"]) - [2 + leads[record["index"]], 2]
            assert np.abs(change).max() <= record["epsilon"] + 1e-12
            assert np.diff(outputs_at(study[0], record["witness"]))[0] >= 0


def test_the_table_is_in_order_and_the_summary_brackets_robust_accuracy(tmp_path):
    study = hard_study(tmp_path, [HARD, EASY, -EASY])
    lines = partita("verify", *study, "--timeout", 1, "--jobs", 2).stdout.splitlines()
    assert [line.split()[3] for line in lines[1:4]] == ["timeout", "verified", "misclassified"]
    assert lines[6].split()[-2:] == ["33.3%", "66.7%"]
    assert "Clean accuracy: 66.7% (2 of 3)" in lines[8]


def test_one_target_leaves_out_the_samples_of_that_class():
    query = ["--epsilon", 0.001, "--index", "0-3", "--target", 1, "--json"]
    run = partita("verify", MODELS / "dense.onnx", *FASHION, *query)
    assert [(r["index"], r["target"]) for r in records(run.stdout)] == [(0, 1), (1, 1)]
    assert "samples 2-3" in run.stderr


def test_a_terminal_shows_a_bar_that_is_wiped(tmp_path):
    screen, terminal = pty.openpty()
    command = ["verify", *hard_study(tmp_path, [EASY, HARD]), "--timeout", 1, "--json"]
    with running(*command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        assert statuses(process.communicate()[0]) == ["verified", "timeout"]
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen), os.close(terminal)
    assert "[########........] 1/2" in shown
    assert "\r\x1b[Kepsilon" in shown


def test_eval_gives_the_outputs_of_onnxruntime():
    run = partita("eval", MODELS / "residual.onnx", *FASHION, "--index", "0-4", "--json")
    session = onnxruntime.InferenceSession(MODELS / "residual.onnx")
    rows = np.loadtxt(MODELS / "samples.csv", delimiter=",", dtype=np.float32)[:5]
    for line, row in zip(map(json.loads, run.stdout.splitlines()), rows, strict=True):
        expected = session.run(None, {"image": row[1:].reshape(1, 1, 28, 28) / 255})[0][0]
        assert line["outputs"] == pytest.approx(expected, abs=1e-4)
        assert (line["label"], line["predicted"]) == (row[0], expected.argmax())
    assert run.returncode == 0


def test_wrong_scaling_is_pointed_out():
    samples = ["--samples", MODELS / "samples.csv", "--divide-by", 65025]
    run = partita("verify", MODELS / "dense.onnx", *samples, "--epsilon", 0, "--index", 0)
    assert "--divide-by" in run.stderr


def test_inspect_lists_layers_or_unsupported_nodes():
    run = partita("inspect", MODELS / "dense.onnx")
    assert run.returncode == 0 and "64 ReLUs" in run.stdout
    run = partita("inspect", CASES / "operators" / "gate.onnx")
    assert run.returncode == 0 and "  sigmoid  " in run.stdout and "  product  " in run.stdout
    run = partita("inspect", CASES / "hidden_tan.onnx")
    assert run.returncode == 2 and "Tan" in run.stdout


@pytest.mark.parametrize(
    "case",
    list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())),
    ids=lambda case: f"{case['model']}-{case['property']}",
)
def test_the_cases_have_their_expected_answers(tmp_path, case):
    result, witness = tmp_path / "result", tmp_path / "0.npy"
    result.write_text("sat\n"), witness.write_text("stale")
    files = [CASES / case["model"], CASES / case["property"]]
    run = partita("verify", *files, "--json", "--result-file", result, "--witness-dir", tmp_path)
    # The competition's answer for an empty region is `unsat`.
    allowed = (
        ["verified"] if case["property"] == "empty_box.vnnlib" else case["expected"].split("|")
    )
    word = result.read_text().splitlines()[0]
    if run.returncode == 2:
        assert allowed[-1].removeprefix("refused:") in run.stderr
        assert (run.stdout, word) == ("", "error")
    else:
        [status] = statuses(run.stdout)
        assert status in allowed
        outcomes = {"verified": ("unsat", 0), "violated": ("sat", 1), "unknown": ("unknown", 3)}
        assert (word, run.returncode) == outcomes[status]
        assert witness.exists() == (word == "sat")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "command"),
        ("verfy M", '"verfy" is not a command'),
        ("verify M", "needs --samples"),
        ("verify M --samples S", "needs --epsilon"),
        ("verify M --samples S --epsilon -1", "negative"),
        ("verify M --samples S --epsilon nan", "not a number"),
        ("verify M --samples S --epsilon 1/0", "not a number"),
        ("verify M --samples S --epsilon 0,03", "decimal comma"),
        ("verify M --samples S --epsilon 1 --epsilon 2", "--epsilon"),
        ("verify M --samples S --epsilon 1 --norm l3", "linf|l1|l2"),
        ("verify M --samples S --epsilon 1 --index 2", "no sample 2"),
        ("verify M --samples S --epsilon 1 --index 1-0", "backwards"),
        ("verify M --samples S --epsilon 1 --index 0,,1", "neither an index"),
        ("verify M --samples S --epsilon 1 --clip 1,0", "--clip"),
        ("verify M --samples S --epsilon 1 --clip 0,1", "--divide-by"),
        ("verify M --samples S --epsilon 1 --shard 2/2", "0 to 1"),
        ("verify M --samples S --epsilon 1 --jobs 0", "--jobs"),
        ("verify M --samples S --epsilon 1 --timeout 0", "--timeout"),
        ("verify M --samples S --epsilon 1 --cuts every:0", "--cuts"),
        ("verify M --samples S --epsilon 1 --target 0", "own label"),
        ("verify M --samples S --epsilon 1 --target 2", "classes"),
        ("verify M --samples S --epsilon 1 --target 1 --targets S", "together"),
        ("verify M --samples S --epsilon 1 --result-file out", "--results"),
        ("verify M --samples S --epsilon 1 --results S", "overwritten"),
        ("verify M --samples S --epsilon 1 --witness-dir S", "cannot be written"),
        ("verify M S --epsilon 1", "cannot be used with a property"),
        ("verify M S --result-file M", "overwritten"),
        ("verify absent.onnx --samples S --epsilon 1", "absent.onnx"),
        ("distortion M --samples S --epsilon 1", "--epsilon"),
        ("adversary M --samples S --epsilon 1 --gap -1", "gap"),
        ("export M --samples S --epsilon 1 --output out.mps", "--index"),
        ("export M --samples S --epsilon 1 --index 0", "--output"),
        ("export M --samples S --epsilon 1 --index 0 --output out.txt", ".mps"),
    ],
)
def test_bad_usage_gets_a_message_and_changes_nothing(tmp_path, words, message):
    model, _, samples = easy_study(tmp_path, [0.5, 0.5])
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    run = partita(*[{"M": model, "S": samples}.get(w, w) for w in words.split()], cwd=tmp_path)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_sample_file_is_not_taken_for_a_stale_witness(tmp_path):
    model = easy_study(tmp_path, [])[0]
    np.save(tmp_path / "0.npy", [[3.0, 1.0]])
    query = ["--samples", tmp_path / "0.npy", "--epsilon", 0.1, "--witness-dir", tmp_path]
    assert partita("verify", model, *query).returncode == 2
    assert np.load(tmp_path / "0.npy").tolist() == [[3, 1]]


def test_a_property_may_come_through_a_pipe():
    text = (CASES / "tie.vnnlib").read_text()
    run = partita("verify", CASES / "tent.onnx", "/dev/stdin", "--json", input=text)
    assert json.loads(run.stdout)["status"] == "violated"


def test_names_cannot_steer_the_terminal():
    run = partita("inspect", "\x1b[2J\u202e.onnx")
    assert "\\x1b[2J\\xe2\\x80\\xae.onnx" in run.stderr


def test_output_that_cannot_be_written_is_an_error(tmp_path):
    command = [PROGRAM, "verify", *easy_study(tmp_path, [0.5]), "--epsilon", "0.1"]
    with open("/dev/full", "w") as full:  # noqa: PTH123
        assert subprocess.run(command, stdout=full, stderr=subprocess.DEVNULL).returncode == 2


def test_help_starts_with_the_everyday_options():
    text = partita("verify", "--help").stdout
    assert text.index("--epsilon") < text.index("--mean") < text.index("--partitions")
    assert partita("--version").stdout.startswith("partita 0.")


@pytest.mark.parametrize(
    ("options", "is_idle"),
    [("--formulation big-m", False), ("--formulation hull", True), ("--partitions 4", True)],
)
def test_the_search_says_which_options_it_does_not_use(tmp_path, options, is_idle):
    words = ["--epsilon", 0.1, "--method", "search", *options.split()]
    output = partita("verify", *easy_study(tmp_path, [1]), *words)
    assert output.returncode == 0 and ("no effect" in output.stderr) == is_idle


def test_the_demos_last_query_needs_cbc_to_branch():
    query = "--epsilon 0.04 --index 6 --method milp --partitions 2 --json"
    (record,) = records(partita("verify", MODELS / "dense.onnx", *FASHION, *query.split()).stdout)
    assert (record["status"], record["decided_by"]) == ("verified", "milp")
    assert record["root_bound"] > 0 and record["nodes"] > 0


def test_verbose_shows_each_step_with_its_cost_and_gain():
    query = ["verify", MODELS / "dense.onnx", "--samples", MODELS / "samples.csv", "--index", "6"]
    query += ["--divide-by", "255", "--clip", "0,1", "--epsilon", "0.04", "--threads", "1"]
    query += ["--method", "milp", "--partitions", "2"]
    lines = partita(*query, "--verbose").stdout.splitlines()
    first = next(k for k, line in enumerate(lines) if line.split()[:2] == ["step", "seconds"]) + 1
    last = next(k for k, line in enumerate(lines) if "The MILP had" in line)
    steps = {
        name.strip(): rest
        for name, *rest in (line.rsplit(maxsplit=5) for line in lines[first:last])
    }
    assert list(steps) == [
        "intervals",
        "PGD",
        "CROWN",
        "alpha-CROWN",
        "root LP",
        "tightening by LPs",
        "Cbc",
    ]
    record = records(partita(*query, "--json").stdout)[0]
    assert int(steps["Cbc"][1]) == record["nodes"] > 0
    assert sum(int(rest[2]) for rest in steps.values()) == 9
    assert (
        float(steps["intervals"][4]) > float(steps["alpha-CROWN"][4]) > 0 > float(steps["Cbc"][4])
    )
