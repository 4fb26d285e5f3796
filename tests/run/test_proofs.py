"""`--proof-dir` and `partita audit`, as a user runs them."""

import json
import os
import resource
import shutil
from pathlib import Path

import pytest
from program import (
    CASES,
    FASHION,
    HARD,
    MODELS,
    easy_study,
    hard_study,
    partita,
    records,
    statuses,
)

STORED = Path(__file__).parent / "proofs_version_1"
DENSE = [MODELS / "dense.onnx", *FASHION]
CONV = [MODELS / "conv.onnx", *FASHION]
PATCH = [MODELS / "dense.onnx", MODELS / "corner_patch.vnnlib"]


def proofs_in(folder):
    return sorted(str(file.relative_to(folder)) for file in folder.rglob("*") if file.is_file())


@pytest.fixture
def easy(tmp_path):
    """Samples 1 and 2 are verified at a radius of 0.1, and only sample 2 at 0.2."""
    return [*easy_study(tmp_path, [0.1, 0.3, 0.5]), "--proof-dir", tmp_path / "proofs"]


@pytest.mark.parametrize(
    ("command", "query", "status"),
    [
        ("verify", [*DENSE, "--epsilon", 0.04, "--index", "5-7"], "verified"),
        ("verify", [*CONV, "--epsilon", 0.03, "--index", "1-3", "--method", "milp"], "verified"),
        ("verify", [*DENSE, "--epsilon", 0.04, "--index", 6, "--partitions", 2], "verified"),
        (
            "verify",
            [MODELS / "residual.onnx", *FASHION, "--epsilon", 0.01, "--index", 2],
            "verified",
        ),
        ("verify", [*CONV, "--norm", "l1", "--epsilon", 1, "--index", 2], "verified"),
        ("verify", PATCH, "verified"),
        ("adversary", [*DENSE, "--norm", "l1", "--epsilon", 2, "--index", "0-1"], "optimal"),
        ("distortion", [*DENSE, "--index", 0, "--gap", 0.001], "optimal"),
    ],
)
def test_the_same_words_audit_what_a_run_wrote(tmp_path, command, query, status):
    found = records(partita(command, *query, "--proof-dir", tmp_path, "--json").stdout)
    assert [each["status"] for each in found] == [status] * len(found)
    assert [each["proof"] for each in found] == [f"{tmp_path}/{x['index']}.proof" for x in found]
    audit = partita("audit", *query, "--proof-dir", tmp_path, "--json", "--problem", command)
    assert (audit.returncode, statuses(audit.stdout)) == (0, [status] * len(found))
    for checked, claimed in zip(records(audit.stdout), found, strict=True):
        if status == "optimal":
            bracket = pytest.approx([claimed["lower"], claimed["upper"]], abs=2e-6)
            assert [checked["lower"], checked["upper"]] == bracket


def test_an_unreachable_target_has_a_proof_for_that_range_alone(tmp_path):
    (tmp_path / "one.csv").write_text("0,1,1\n")
    model = easy_study(tmp_path, [0], rival_weight=-1)[0]
    query = [model, "--samples", tmp_path / "one.csv", "--proof-dir", tmp_path]
    assert statuses(partita("distortion", *query, "--clip", "0.5,2", "--json").stdout) == [
        "unreachable"
    ]
    assert partita("audit", *query, "--clip", "0.5,2").returncode == 0
    assert partita("audit", *query, "--clip", "0,2").returncode == 1
    assert partita("audit", *query).returncode == 1


def test_a_proof_holds_for_exactly_its_question(tmp_path, easy):
    run = partita("verify", *easy, "--epsilon", 0.1, "--json")
    assert [record["proof"] is not None for record in records(run.stdout)] == [False, True, True]
    assert "Proofs: 2 of the 2 verdicts" in run.stderr
    assert partita("audit", *easy, "--epsilon", 0.1, "--index", "1-2").returncode == 0
    for words, count in [
        ([], "2 of 3"),
        (["--index", 0], "0 of 1"),
        (["--shard", "0/2"], "1 of 2"),
    ]:
        audit = partita("audit", *easy, "--epsilon", 0.1, *words)
        assert (audit.returncode, f"{count} selected" in audit.stdout) == (3, True)
    other = easy_study(tmp_path, [0.1, 0.3, 0.5], rival_weight=1.01, name="other.onnx")[0]
    for words, cause in [
        ([*easy, "--epsilon", 0.11], 'another radius: "0.1", not "0.11"'),
        ([*easy, "--epsilon", 0.1, "--clip", "2,9"], "another clip range"),
        ([*easy, "--epsilon", 0.1, "--scale", "1,2"], "another scale"),
        ([*easy, "--epsilon", 0.1, "--std", 2], "another mean"),
        ([*easy, "--epsilon", 0.1, "--tolerance", 2], "another tolerance"),
        ([*easy, "--epsilon", 0.1, "--output-name", "sum0"], "another output tensor"),
        ([*easy, "--epsilon", 0.1, "--norm", "l1"], "another norm"),
        ([*easy, "--epsilon", "0.1,0.2"], "not that of a radius"),
        ([*easy, "--epsilon", 0.1, "--problem", "adversary"], "a proof of `verify`"),
        (easy, "another kind of question"),
        ([other, *easy[1:], "--epsilon", 0.1], "another model"),
    ]:
        audit = partita("audit", *words)
        assert (audit.returncode, cause in audit.stdout) == (1, True), words
    for name, cause in [("0", "another sample"), ("3", "not the index"), ("x", "not the index")]:
        copy = shutil.copy(tmp_path / "proofs/1.proof", tmp_path / f"proofs/{name}.proof")
        audit = partita("audit", *easy, "--epsilon", 0.1, "--quiet")
        assert (audit.returncode, cause in audit.stdout) == (1, True)
        assert "3 proofs: 2 verified, 1 rejected." in audit.stdout
        Path(copy).unlink()


def test_a_damaged_file_is_rejected_with_its_cause(tmp_path):
    query = [*PATCH, "--proof-dir", tmp_path]
    partita("verify", *query)
    file = tmp_path / "0.proof"
    whole = file.read_bytes()
    for contents, cause in [
        (b"", "no proof file"),
        (whole[:-1], "cut short"),
        (whole[: len(whole) // 2], "cut short"),
        (whole + b"\0", "goes on after"),
        (whole[:-1] + bytes([whole[-1] ^ 1]), "damaged"),
        (whole.replace(b"proof 2", b"proof 3"), "not in versions 1 to 2"),
    ]:
        file.write_bytes(contents)
        audit = partita("audit", *query)
        assert (audit.returncode, cause in audit.stdout) == (1, True), cause
    for make in (os.mkdir, os.mkfifo):
        (os.rmdir if file.is_dir() else os.remove)(file)
        make(file)
        assert partita("audit", *query).returncode == 1


def test_an_audit_needs_a_proof(tmp_path, easy):
    assert "no such folder" in partita("audit", *easy, "--epsilon", 0.1).stderr
    partita("verify", *easy, "--epsilon", 0.1)
    partita("verify", *easy, "--epsilon", 1)
    audit = partita("audit", *easy, "--epsilon", 1, "--timeout", 5)
    assert audit.returncode == 3 and "0 of 3 selected" in audit.stdout
    assert "--timeout has no effect on an audit" in audit.stderr
    assert "needs --proof-dir" in partita("audit", *easy[:3]).stderr


def test_shards_and_radii_share_a_folder_and_reports_count_the_proofs(tmp_path, easy):
    query = [*easy, "--epsilon", "0.05,0.1,0.2"]
    files = [tmp_path / f"{shard}.jsonl" for shard in range(2)]
    for shard, file in enumerate(files):
        partita("verify", *query, "--shard", f"{shard}/2", "--results", file)
    assert proofs_in(tmp_path / "proofs") == ["0.1/1.proof", "0.1/2.proof", "0.2/2.proof"]
    implied = next(each for each in records(files[1].read_text()) if each["epsilon"] == 0.05)
    assert (implied["implied_by"], implied["proof"]) == (0.1, f"{tmp_path}/proofs/0.1/1.proof")
    assert "5 of 9 selected" in partita("audit", *query).stdout
    assert partita("audit", *query, "--index", 2).returncode == 0
    partita("report", *files, "--html", tmp_path / "report.html")
    assert "Proofs: 5 of the 5 verdicts" in (tmp_path / "report.html").read_text()


def test_resuming_writes_the_proofs_that_are_missing_and_no_others(tmp_path, easy):
    run = ["--epsilon", 0.1, "--results", tmp_path / "r.jsonl", "--json"]
    partita("verify", *easy[:3], *run)
    assert "with 1 answer from" in partita("verify", *easy, *run).stderr
    assert "with 3 answers from" in partita("verify", *easy, *run).stderr
    (tmp_path / "proofs/1.proof").unlink()
    assert "with 2 answers from" in partita("verify", *easy, *run).stderr
    # Another run takes the folder, and leaves a file of the same name.
    partita("verify", *easy, "--epsilon", 0.2)
    assert "with 1 answer from" in partita("verify", *easy, *run).stderr
    assert "2 verified, 0 rejected" in partita("audit", *easy, "--epsilon", 0.1).stdout


def test_a_stored_verdict_stands_if_its_proof_is_out_of_reach(tmp_path):
    file = tmp_path / "r.jsonl"
    command = ["verify", *hard_study(tmp_path, [HARD]), "--timeout", 0.2, "--results", file]
    partita(*command)
    file.write_text(file.read_text().replace('"status":"timeout"', '"status":"verified"'))
    run = partita(*command, "--proof-dir", tmp_path / "proofs", "--json")
    assert [(each["status"], each["proof"]) for each in records(run.stdout)] == [("verified", None)]
    assert "sample 0 is verified, but has no proof" in run.stderr


def test_a_full_disk_loses_the_proof_and_keeps_the_verdict(tmp_path):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    run = partita("verify", *PATCH, "--proof-dir", tmp_path, "--json", preexec_fn=fill_the_disk)
    record = json.loads(run.stdout)
    assert (run.returncode, record["status"], record["proof"]) == (3, "verified", None)
    assert "0.proof: cannot be written" in run.stderr and not proofs_in(tmp_path)


def test_each_check_has_a_folder_and_counts_its_proofs(tmp_path):
    easy = easy_study(tmp_path, [0.3, 0.5])
    (tmp_path / "checks.toml").write_text(
        '[[check]]\nname = "../a b"\nmodel = "easy.onnx"\nsamples = "easy.csv"\n'
        'epsilon = 0.1\nmin_certified_accuracy = 1\nproof_dir = "own"\n'
        f'[[check]]\nname = "patch"\nmodel = "{PATCH[0]}"\nproperties = ["{PATCH[1]}"]\n'
    )
    run = partita("check", tmp_path / "checks.toml", cwd="/")
    assert "2 verified (2 with a proof)" in run.stdout
    assert (
        partita("audit", *easy, "--epsilon", 0.1, "--proof-dir", tmp_path / "own").returncode == 0
    )
    run = partita("check", tmp_path / "checks.toml", "--proof-dir", tmp_path / "all")
    assert "1 of 1 properties verified (1 with a proof)" in run.stdout
    expected = ["%2E.%2Fa b/0.proof", "%2E.%2Fa b/1.proof", "patch/0/0.proof"]
    assert proofs_in(tmp_path / "all") == expected
    assert partita("audit", *PATCH, "--proof-dir", tmp_path / "all/patch/0").returncode == 0


def test_every_verified_case_has_a_proof(tmp_path):
    rows = [line.split(",") for line in (CASES / "expected.csv").read_text().splitlines()]
    verified = [[CASES / row[0], CASES / row[1]] for row in rows if row[2] == "verified"]
    assert len(verified) > 3
    for query in verified:
        assert partita("verify", *query, "--proof-dir", tmp_path).returncode == 0
        assert partita("audit", *query, "--proof-dir", tmp_path).returncode == 0, query


@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("search", [*DENSE, "--epsilon", 0.04]),
        ("partitions", [*DENSE, "--epsilon", 0.04]),
        ("convolutions", [*CONV, "--epsilon", 0.08]),
        ("ball", [*DENSE, "--norm", "l1", "--epsilon", 2]),
        ("distortion", DENSE),
        ("property", PATCH),
    ],
)
def test_the_proofs_of_version_1_still_hold(name, query):
    index = (
        [] if query == PATCH else ["--index", ",".join(x.stem for x in (STORED / name).iterdir())]
    )
    assert partita("audit", *query, *index, "--proof-dir", STORED / name).returncode == 0


def test_a_linked_folder_is_audited_too(tmp_path, easy):
    (tmp_path / "elsewhere").mkdir(), (tmp_path / "proofs").mkdir()
    (tmp_path / "proofs/0.2").symlink_to(tmp_path / "elsewhere")
    partita("verify", *easy, "--epsilon", "0.1,0.2")
    (tmp_path / "elsewhere/2.proof").write_text("junk")
    assert partita("audit", *easy, "--epsilon", "0.1,0.2").returncode == 1


def test_an_optimum_above_zero_is_no_proof_of_robustness(easy):
    query = [*easy, "--epsilon", 0.1]
    partita("adversary", *query)
    audit = partita("audit", *query, "--quiet")
    assert audit.returncode == 3 and "2 of 3 selected" in audit.stdout
    assert partita("audit", *query, "--index", "1-2").returncode == 0
    assert partita("audit", *query, "--problem", "adversary").returncode == 0
    assert partita("audit", *query, "--problem", "verify").returncode == 1


def test_a_proof_that_is_lost_is_withdrawn_from_the_results(tmp_path, easy):
    file = tmp_path / "r.jsonl"
    command = ["verify", *easy, "--epsilon", 0.1, "--results", file]
    partita(*command)
    (tmp_path / "proofs/1.proof").write_bytes(b"")
    (tmp_path / "proofs/1.proof.partial/in the way").mkdir(parents=True)
    assert "sample 1 is verified, but has no proof" in partita(*command).stderr
    assert "Proofs: 1 of the 2" in partita("report", file).stdout
