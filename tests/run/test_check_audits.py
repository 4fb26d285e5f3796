"""`partita audit CHECKS.toml` passes only if the proofs alone show that every check does."""

import shutil

import numpy as np
import pytest
from program import box, easy_study, partita, save_network

SAMPLES = 'model = "easy.onnx"\nsamples = "easy.csv"\n'
#: With the words of each claim. The samples' leads are 0.1, 0.3 and 0.5.
CHECKS = {
    "share": (
        SAMPLES + "epsilon = 0.1\nmin_certified_accuracy = 0.6",
        "For at least 2 of the 3 samples of easy.csv, within the linf radius 0.1 of the sample, "
        "easy.onnx gives every point the sample's label.",
    ),
    "baseline": (SAMPLES + 'baseline = "old.jsonl"', "that old.jsonl verified"),
    "regression": (
        SAMPLES + "epsilon = 0.1\ntolerance = 0.3\nscale = [2, 1]\nmin_certified_accuracy = 1",
        "moves by more than 0.3 from its value at the sample. Each input's share of the radius is "
        "2 for input 0, 1 for input 1.",
    ),
    "properties": ('model = "easy.onnx"\nproperties = ["p.vnnlib", "p.vnnlib"]', "of p.vnnlib"),
    "range": ('model = "easy.onnx"\nregion = "r.vnnlib"\nwithin = [-1, 2]', "leave [-1, 2]"),
    "compare": (
        'model = "easy.onnx"\ncompare_to = "near.onnx"\nregion = "r.vnnlib"\ntolerance = 0.2',
        "differs from that of near.onnx by more than 0.2",
    ),
    "trend": (SAMPLES + "epsilon = 0.1\nincreasing = [0]", "cannot fall when input 0 rises"),
}


def write_checks(folder, names, change=("", "")):
    text = "".join(f'[[check]]\nname = "{name}"\n{CHECKS[name][0]}\n' for name in names)
    (folder / "checks.toml").write_text(text.replace(*change))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = easy_study(tmp_path, [0.1, 0.3, 0.5])
    partita("verify", *study, "--epsilon", 0.1, "--results", "old.jsonl")
    save_network("near.onnx", [np.eye(2), np.diag([1, 1.1])])
    region = box(tmp_path / "r.vnnlib", [0, 0], [1, 1]).read_text()
    outputs = "(declare-const Y_0 Real) (declare-const Y_1 Real) (assert (>= Y_0 2))"
    (tmp_path / "p.vnnlib").write_text(region + outputs)
    return tmp_path


def run(command):
    return partita(command, "checks.toml", "--proof-dir", "proofs")


def test_the_files_alone_show_every_claim(folder, tmp_path_factory, monkeypatch):
    write_checks(folder, CHECKS)
    assert run("check").returncode == 0
    monkeypatch.chdir(shutil.copytree(folder, tmp_path_factory.mktemp("reviewer") / "copy"))
    audit = run("audit")
    assert (audit.returncode, audit.stderr) == (0, "")
    assert [name for name, (_, claim) in CHECKS.items() if claim not in audit.stdout] == []


@pytest.mark.parametrize("name", CHECKS)
def test_a_missing_proof_leaves_a_check_open_and_a_damaged_one_fails_it(folder, name):
    write_checks(folder, [name])
    run("check")
    proof = max((folder / "proofs").rglob("*.proof"))
    whole = proof.read_bytes()
    proof.write_bytes(whole[:-1])
    assert run("audit").returncode == 1
    proof.unlink()
    assert run("audit").returncode == 3
    shutil.rmtree(folder / "proofs" / name)
    assert run("audit").returncode == 3


@pytest.mark.parametrize(
    ("name", "change", "status", "cause"),
    [
        ("share", ("0.6", "0.7"), 3, "2 of 3 proven"),
        ("share", ("0.1", "0.11"), 1, "another radius"),
        ("share", ("easy.onnx", "near.onnx"), 1, "another model"),
        ("range", ("-1, 2", "-1, 0.9"), 3, "0 of 2 proven"),
        ("compare", ("0.2", "0.05"), 1, "another tolerance"),
        ("trend", ("increasing", "decreasing"), 1, "another list of increasing inputs"),
    ],
)
def test_proofs_of_a_weaker_check_do_not_pass(folder, name, change, status, cause):
    write_checks(folder, [name])
    run("check")
    write_checks(folder, [name], change)
    audit = run("audit")
    assert (audit.returncode, cause in audit.stdout) == (status, True), audit.stdout


@pytest.mark.parametrize("name", ["share", "properties", "range"])
def test_a_check_that_cannot_write_its_proofs_is_open(folder, name):
    write_checks(folder, [name])
    run("check")
    for proof in list((folder / "proofs").rglob("*.proof")):
        proof.unlink()
        (proof.with_suffix(".proof.partial") / "in the way").mkdir(parents=True)
    assert run("check").returncode == 3


def test_an_earlier_models_proofs_do_not_outlast_a_check_that_stops_early(folder):
    write_checks(folder, ["share"])
    run("check")
    write_checks(
        folder,
        ["share"],
        ("0.1\nmin_certified_accuracy = 0.6", "0.01\nmin_certified_accuracy = 0.3"),
    )
    assert partita("check", "checks.toml", "--proof-dir", "proofs", "--jobs", 1).returncode == 0
    assert run("audit").returncode == 0


def test_the_file_is_the_whole_question(folder):
    write_checks(folder, ["share"])
    assert "needs --proof-dir" in partita("audit", "checks.toml").stderr
    assert "no such folder" in run("audit").stderr
    assert (
        "cannot be used with a check file" in partita("audit", "checks.toml", "--epsilon", 1).stderr
    )
