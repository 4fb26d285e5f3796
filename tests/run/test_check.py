"""`partita check`: outcomes, early stops and the messages for a wrong file."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from program import CASES, EASY, HARD, MODELS, WRONG, easy_study, hard_study, partita

EASY_CHECK = '[[check]]\nname = "easy"\nmodel = "easy.onnx"\nsamples = "easy.csv"\n'
HARD_CHECK = EASY_CHECK.replace("easy", "hard") + "epsilon = 2\n"
ACCURACY_CHECK = EASY_CHECK + 'epsilon = "1/10"\nmin_certified_accuracy = 0.5\n'


def check(folder, text, *options):
    """Runs from elsewhere, so that paths must be taken relative to the file."""
    (folder / "checks.toml").write_text(text)
    return partita("check", folder / "checks.toml", *options, cwd="/")


def test_the_example_passes():
    run = partita("check", MODELS / "checks.toml")
    assert run.returncode == 0 and "3 passed" in run.stdout


@pytest.mark.parametrize(("minimum", "status"), [(0, 0), (0.07, 0), (0.071, 1), (1, 1)])
def test_the_minimum_is_exact(tmp_path, minimum, status):
    easy_study(tmp_path, [0.1] * 93 + [1] * 7)
    assert check(tmp_path, ACCURACY_CHECK.replace("0.5", str(minimum))).returncode == status


@pytest.mark.parametrize(("lead", "status"), [(EASY, 0), (WRONG, 1)])
def test_a_check_stops_once_its_outcome_is_certain(tmp_path, lead, status):
    hard_study(tmp_path, [lead, lead, HARD])
    run = check(tmp_path, HARD_CHECK + "min_certified_accuracy = 0.5")
    assert run.returncode == status and "1 not run" in run.stdout


def test_undecided_samples_leave_a_check_open_unless_another_fails(tmp_path):
    hard_study(tmp_path, [EASY, HARD]), easy_study(tmp_path, [0.1])
    text = f"timeout = 0.3\n{HARD_CHECK}min_certified_accuracy = 1\n"
    assert check(tmp_path, text).returncode == 3
    reports = ["--junit", tmp_path / "junit.xml", "--markdown", tmp_path / "summary.md"]
    run = check(tmp_path, text + ACCURACY_CHECK.replace('"easy"', '"<b>|"'), *reports)
    assert run.returncode == 1
    cases = ElementTree.parse(tmp_path / "junit.xml").iter("testcase")
    assert [(c.get("name"), c[0].tag) for c in cases] == [("hard", "error"), ("<b>|", "failure")]
    assert "| FAIL | &lt;b&gt;\\| |" in (tmp_path / "summary.md").read_text()


@pytest.mark.parametrize(("second", "status"), [("unary_minus", 0), ("tie", 1), ("undeclared", 2)])
def test_every_property_must_hold(tmp_path, second, status):
    files = [str(CASES / f"{name}.vnnlib") for name in ["no_space", second]]
    run = check(tmp_path, f"[[check]]\nname='p'\nmodel='{CASES}/tent.onnx'\nproperties={files}")
    assert run.returncode == status
    assert status == 0 or second in run.stdout + run.stderr


@pytest.mark.parametrize(
    ("rival_weight", "extra", "status", "message"),
    [
        (0.9, "epsilon = 0.1", 0, "2 verified"),
        (1.1, "epsilon = 0.1", 1, "1 regressed (index 1)"),
        (1.1, "epsilon = 0.1\nmax_regressions = 1", 0, "1 may regress"),
        (1.1, "epsilon = 0.2", 0, "of 1 sample"),
        (1, "", 2, "several radii"),
        (1, "epsilon = 0.1\nmax_regressions = 2", 2, "could never fail"),
        (1, "epsilon = 0.3", 2, "no results at"),
        (1, "epsilon = 0.1\nnorm = 'l1'", 2, "another norm"),
        (1, "epsilon = 0.1\nclip = [0, 9]", 2, "another clip"),
        (1, "epsilon = 0.1\ndivide_by = 2", 2, "other samples"),
    ],
)
def test_a_sample_that_was_verified_must_stay_so(tmp_path, rival_weight, extra, status, message):
    study = easy_study(tmp_path, [0.1, 0.3, 1])
    partita("verify", *study, "--epsilon", "0.1,0.2", "--results", tmp_path / "old.jsonl")
    easy_study(tmp_path, [0.1, 0.3, 1], rival_weight)
    run = check(tmp_path, f"{EASY_CHECK}baseline = 'old.jsonl'\n{extra}")
    assert run.returncode == status and message in run.stdout + run.stderr


def test_a_regression_check_normalises_as_its_baseline_did(tmp_path):
    # With the mean, class 0 falls to 1.2 and the new rival rises to 1.26. Without, it stays at 2.2.
    study = easy_study(tmp_path, [0.3], rival_weight=0.1)
    old = ["--epsilon", 0.1, "--mean", "1,0", "--results", tmp_path / "old.jsonl"]
    assert partita("verify", *study, *old).returncode == 0
    easy_study(tmp_path, [0.3], rival_weight=0.6)
    assert check(tmp_path, f"{EASY_CHECK}baseline = 'old.jsonl'").returncode == 1
    assert check(tmp_path, f"{EASY_CHECK}baseline = 'old.jsonl'\nmean = 0").returncode == 0


def test_a_regression_check_drops_nothing_of_its_baseline(tmp_path):
    study = easy_study(tmp_path, [1])
    old = ["--epsilon", 0.1, "--std", 2, "--output-name", "sum0", "--results", tmp_path / "old"]
    assert partita("verify", *study, *old).returncode == 0
    text = f"{EASY_CHECK}baseline = 'old'\nmean = 0\n"
    run = check(tmp_path, text)
    assert run.returncode == 2 and "its own mean but no std" in run.stderr
    # Only the last layer is worse, and the baseline is about the tensor before it.
    easy_study(tmp_path, [1], rival_weight=10)
    assert check(tmp_path, text + "std = 2").returncode == 0
    assert check(tmp_path, text + "std = 2\noutput_name = 'sum1'").returncode == 1


def test_a_property_that_nothing_satisfies_is_refused(tmp_path):
    files = f"model = '{CASES / 'tent.onnx'}'\nproperties = ['{CASES / 'empty_box.vnnlib'}']"
    run = check(tmp_path, f"[[check]]\nname = 'empty'\n{files}")
    assert run.returncode == 2 and "the region is empty" in run.stderr


def test_without_labels_a_changed_class_is_a_regression(tmp_path):
    study = easy_study(tmp_path, [])
    study[2].write_text("3,2\n")
    partita("verify", *study, "--epsilon", 0.1, "--results", tmp_path / "old.jsonl")
    easy_study(tmp_path, [], rival_weight=10)
    study[2].write_text("3,2\n")
    text = f"{EASY_CHECK}baseline = 'old.jsonl'\n"
    assert 'labels = "predicted"' in check(tmp_path, text).stderr
    assert check(tmp_path, text + "labels = 'predicted'").returncode == 1


@pytest.mark.parametrize(("encoding", "status"), [("utf-8-sig", 0), ("utf-16", 0), ("cp1251", 2)])
def test_a_name_is_read_as_written_or_refused(tmp_path, encoding, status):
    easy_study(tmp_path, [1])
    text = ACCURACY_CHECK.replace('"easy"', '"щит"')
    (tmp_path / "checks.toml").write_text(text, encoding, newline="\r\n")
    run = partita("check", tmp_path / "checks.toml")
    assert run.returncode == status and ("щит" in run.stdout or "UTF-8" in run.stderr)


def test_a_notice_names_an_option_by_its_key(tmp_path):
    easy_study(tmp_path, [1])
    np.save(tmp_path / "x.npy", np.uint8([[255, 0]]))
    run = check(tmp_path, ACCURACY_CHECK.replace('"easy.csv"', '"x.npy"'))
    assert "add divide_by = 255; if not, clip = [0, 255]." in run.stderr


def test_an_unfinished_baseline_is_refused(tmp_path):
    study = easy_study(tmp_path, [1, 1])
    partita("verify", *study, "--epsilon", 0.1, "--shard", "0/2", "--results", tmp_path / "old")
    run = check(tmp_path, f"{EASY_CHECK}baseline = 'old'")
    assert run.returncode == 2 and "missing samples 1" in run.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no checks"),
        ("[check]\nname = 'a'", r"\[\[check\]\]"),
        ("[[checks]]", 'Did you mean "check"'),
        ("[[check]]\nname = ", "line 2, column"),
        (ACCURACY_CHECK.replace("epsilon", "epsilom"), 'line 5: .*Did you mean "epsilon"'),
        (ACCURACY_CHECK.replace("epsilon", "radius"), 'Did you mean "epsilon"'),
        (ACCURACY_CHECK.replace("_certified", ""), 'Did you mean "min_certified_accuracy"'),
        (ACCURACY_CHECK + "divide-by = 2", 'Did you mean "divide_by"'),
        (ACCURACY_CHECK + "zzz = 2", "The keys here are"),
        (ACCURACY_CHECK.replace("0.5", "50"), "between 0 and 1"),
        (ACCURACY_CHECK.replace("0.5", "nan"), "not a number"),
        (ACCURACY_CHECK.replace('"1/10"', "true"), "line 5: epsilon"),
        (ACCURACY_CHECK.replace('"1/10"', "[1, 2]"), "one radius"),
        (ACCURACY_CHECK.replace('epsilon = "1/10"', ""), "needs epsilon"),
        (ACCURACY_CHECK + "divide_by = 0", "line 7: divide_by: .* not above zero"),
        (ACCURACY_CHECK + "clip = [0, 1]", r"outside clip = \[0, 1\]\. .* add divide_by = 255\."),
        (ACCURACY_CHECK + "index = [0, '1-2']", "easy.csv: index: there is no sample 1"),
        (ACCURACY_CHECK + "std = 0", "std is 0 for input 0"),
        (ACCURACY_CHECK + "jobs = 1", "unknown key"),
        (ACCURACY_CHECK + "baseline = 'a'", "baseline has no place"),
        (ACCURACY_CHECK * 2, "earlier check has this name"),
        (ACCURACY_CHECK + ACCURACY_CHECK.replace("easy", "absent"), "line 7.*absent.onnx"),
        (EASY_CHECK, "needs min_certified_accuracy, properties or baseline"),
        ("[[check]]\nname = 'a'\nmodel = 'easy.onnx'\nproperties = []", "never fail"),
        pytest.param("a." * 200_000 + "a = 1", "nested too deeply", id="deep key"),
        pytest.param('",".' * 200_000 + "a = 1", "nested too deeply", id="deep quoted key"),
    ],
)
def test_a_wrong_file_is_refused_before_anything_runs(tmp_path, text, message):
    easy_study(tmp_path, [1])
    run = check(tmp_path, text)
    assert (run.returncode, run.stdout) == (2, "")
    assert re.search(message, run.stderr)
