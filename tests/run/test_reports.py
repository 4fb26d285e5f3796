"""Merging results files, and each kind of report, read back by that format's own tools."""

import base64
import csv
import io
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pytest
from markdown_it import MarkdownIt
from program import FASHION, MODELS, easy_study, partita, records
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

VERSION_1 = Path(__file__).with_name("results_version_1.jsonl")
HOSTILE = (
    '=1+1;@SUM(A1)",<img src=x onerror=alert(1)>|*a*_b_ [c](http:d)`e`&amp; '
    "www.f.org ]]><!--body-->"
)


def run_shards(folder, leads, count, command=("verify", "--epsilon", "0.1,0.2")):
    files = [folder / f"{shard}.jsonl" for shard in range(count)]
    study = easy_study(folder, leads)
    for shard, file in enumerate(files):
        partita(*command, *study, "--shard", f"{shard}/{count}", "--results", file)
    return files


def edited(file, change):
    lines = [json.loads(line) for line in file.read_text().splitlines()]
    change(lines)
    (copy := file.with_name("edited.jsonl")).write_text("\n".join(map(json.dumps, lines)))
    return copy


def csv_rows(folder, *files):
    partita("report", *files, "--csv", folder / "report.csv")
    return list(csv.DictReader((folder / "report.csv").read_text().splitlines()))


def summary_rows(run):
    return [line.split() for line in run.stdout.split("\n\n")[1].splitlines()]


def test_shards_merge_and_nothing_counts_twice(tmp_path):
    files = run_shards(tmp_path, [0.1, 0.3, 0.5, -0.1], 3)
    (joined := tmp_path / "joined").write_text("".join(file.read_text() for file in files))
    for inputs in [files, files + files, [joined]]:
        run = partita("report", *inputs)
        assert run.returncode == 1
        assert summary_rows(run)[1:] == [
            ["0.1", "4", "2", "1", "1", "50.0%", "50.0%"],
            ["0.2", "4", "1", "2", "1", "25.0%", "25.0%"],
        ]
        assert "Clean accuracy: 75.0%" in run.stdout


def test_missing_samples_are_named_and_not_certified(tmp_path):
    files = run_shards(tmp_path, [1] * 5, 3)
    run = partita("report", files[0], files[2], "--junit", tmp_path / "junit.xml")
    assert run.returncode == 3 and "missing for 2 samples: 1,4." in run.stdout
    assert summary_rows(run)[1][-2:] == ["60.0%", "100.0%"]
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert [case.get("name") for case in suite.findall("*[error]")] == ["sample 1", "sample 4"]


@pytest.mark.parametrize("radius", [0.1, 0.2])
def test_verdicts_that_disagree_are_named_and_not_certified(tmp_path, radius):
    [file] = run_shards(tmp_path, [1, 1], 1)

    def refute(lines):
        [line] = [x for x in lines[1:] if (x["index"], x["epsilon"]) == (1, radius)]
        lines[1:] = [line | {"status": "violated"}]

    run = partita("report", file, edited(file, refute))
    assert run.returncode == 1 and "sample 1 disagree" in run.stdout
    assert [row[-2] for row in summary_rows(run)[1:]] == ["50.0%", "50.0%"]


def test_optima_that_disagree_are_named(tmp_path):
    [file] = run_shards(tmp_path, [1], 1, ["distortion"])
    assert partita("report", file, file).returncode == 0
    run = partita("report", file, edited(file, lambda lines: lines[1].update(lower=2, upper=2)))
    assert run.returncode == 3 and "sample 0 disagree" in run.stdout


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[0]["model"].update(sha256=["0"]), "another model"),
        (lambda lines: lines[0]["query"].update(norm="l1"), "norm"),
        (lambda lines: lines[0].update(version=3), "version 3"),
        (lambda lines: lines[0].update(version=1), "a query of version 2"),
        (lambda lines: lines[0]["samples"].update(count=2**40), '"count"'),
        (lambda lines: lines[0]["model"].update(input_shape=[2**20]), "packed"),
        (lambda lines: lines[1].update(index=0.5), 'line 2: "index"'),
        (lambda lines: lines[1].update(index=7), '"index"'),
        (lambda lines: lines[1].update(epsilon=3), '"epsilon"'),
        (lambda lines: lines[1].update(status="fine"), '"status"'),
        (lambda lines: lines[1].update(witness_data="AAAA"), "packed"),
        (lambda lines: lines.pop(0), "not a results file"),
        (lambda lines: lines.clear(), "empty"),
    ],
)
def test_a_file_that_does_not_belong_is_refused(tmp_path, change, message):
    [file] = run_shards(tmp_path, [0.1], 1)
    run = partita("report", file, edited(file, change))
    assert run.returncode == 2 and message in run.stderr


def test_a_report_never_replaces_a_results_file(tmp_path):
    files = run_shards(tmp_path, [1, 1], 2)
    before = files[0].read_bytes()
    assert (partita("report", "--html", *files).returncode, files[0].read_bytes()) == (2, before)


def test_a_report_on_standard_output_adds_to_its_log(tmp_path):
    run = partita("report", VERSION_1, "--csv", "/dev/stdout", "--quiet")
    assert len(list(csv.DictReader(io.StringIO(run.stdout)))) == 8


def test_version_1_of_the_format_is_read_and_resumed(tmp_path):
    """The stored file is never regenerated: users have files like it."""
    expected = [
        *("violated", "violated", "verified", "violated"),
        *("verified", "verified", "misclassified", "misclassified"),
    ]
    assert [row["status"] for row in csv_rows(tmp_path, VERSION_1)] == expected
    results = shutil.copy(VERSION_1, tmp_path / "r.jsonl")
    samples = easy_study(tmp_path, [0.1, 0.3, 0.5, -0.1])[1:]
    query = ["--epsilon", "0.1,0.2", "--results", results, "--witness-dir", tmp_path]
    partita("verify", VERSION_1.with_suffix(".onnx"), *samples, *query)
    assert results.read_bytes() == VERSION_1.read_bytes()
    assert np.diff(np.load(tmp_path / "0.2" / "1.npy")) >= 0


@pytest.fixture
def hostile_results(tmp_path):
    def rename(lines):
        lines[0]["model"]["name"] = HOSTILE
        lines[0]["samples"]["name"] = "\x1b[2J\n# heading"
        lines[0]["program"] = HOSTILE
        lines[1].update(status="error", reason=HOSTILE, witness=" -2+3")

    return edited(
        run_shards(tmp_path, [1, 0.1], 1, ["verify", "--epsilon", 0.1, "--jobs", 1])[0], rename
    )


def test_junit_counts_and_keeps_names_as_text(tmp_path, hostile_results):
    run = partita("report", hostile_results, "--junit", tmp_path / "junit.xml")
    assert "\x1b" not in run.stdout
    root = ElementTree.parse(tmp_path / "junit.xml").getroot()
    assert [root.get(key) for key in ["tests", "failures", "errors"]] == ["2", "1", "1"]
    assert root.find("testsuite").get("name").startswith(HOSTILE)
    assert root.find(".//error").get("message") == f"error: {HOSTILE}"


def test_csv_holds_no_formula(tmp_path, hostile_results):
    row = csv_rows(tmp_path, hostile_results)[0]
    assert row["model"] == row["reason"] == "'" + HOSTILE.replace(";@", ";'@")
    assert row["witness"] == " '-2+3"
    assert -0.81 < float(row["upper"]) < 0


def test_markdown_keeps_names_as_text(tmp_path, hostile_results):
    partita("report", hostile_results, "--markdown", tmp_path / "report.md")
    html = MarkdownIt().enable("table").render((tmp_path / "report.md").read_text())
    page = ElementTree.fromstring(f"<page>{html}</page>")
    assert page[0].text == f"Partita: {HOSTILE} on \\x1b[2J\\x0a# heading"
    assert {e.tag for e in page.iter()} == {
        "page",
        "h2",
        "p",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = "/usr/bin/chromium"
    # The sandbox cannot start as root, as in a container. No name resolves, as none is needed.
    for flag in ["--headless", "--no-sandbox", "--disable-dev-shm-usage", "--no-proxy-server"]:
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService("/usr/bin/chromedriver")) as driver:
        yield driver


def open_report(browser, results):
    page = results.with_suffix(".html")
    partita("report", results, "--html", page)
    browser.get(page.as_uri())
    assert browser.get_log("browser") == []


def column(browser, number):
    script = """return [...document.querySelectorAll('#records tbody tr')]
        .filter(row => row.offsetParent).map(row => row.cells[arguments[0]].textContent)"""
    return browser.execute_script(script, number)


def test_the_page_sorts_filters_and_shows_witnesses(tmp_path, browser):
    results = tmp_path / "r.jsonl"
    query = ["--epsilon", "0.005,0.2", "--index", "0-11", "--timeout", 5, "--results", results]
    partita("verify", MODELS / "dense.onnx", *FASHION, *query, "--witness-dir", tmp_path)
    found = records(results.read_text())
    open_report(browser, results)

    assert column(browser, 4) == [record["status"] for record in found]
    heading = browser.find_element(By.XPATH, "//th/button[.='index']")
    heading.click(), heading.click()
    assert column(browser, 0) == [str(record["index"]) for record in reversed(found)]
    Select(browser.find_element(By.ID, "filter")).select_by_visible_text("violated")
    violated = [record for record in found if record["status"] == "violated"]
    assert column(browser, 4) == ["violated"] * len(violated)

    grid = [
        float(line.get_attribute("y1")) for line in browser.find_elements(By.CLASS_NAME, "grid")
    ]
    last = browser.find_elements(By.CSS_SELECTOR, "circle.lower")[1]
    share = (float(last.get_attribute("cy")) - grid[0]) / (grid[4] - grid[0])
    verified = sum(r["status"] == "verified" and r["epsilon"] == 0.005 for r in found)
    assert share == pytest.approx(verified / 12, abs=0.001)

    index = violated[0]["index"]
    images = browser.find_elements(By.CSS_SELECTOR, f"#witness-{index} img")
    assert [image.get_property("naturalWidth") for image in images] == [28] * 3
    assert len({image.location["y"] for image in images}) == 1
    original, witness, difference = (
        matplotlib.image.imread(io.BytesIO(base64.b64decode(i.get_attribute("src").split(",")[1])))
        for i in images
    )
    sample = np.loadtxt(MODELS / "samples.csv", delimiter=",")[index, 1:].reshape(28, 28) / 255
    saved = np.load(violated[0]["witness"])[0, 0]
    assert np.abs(original[..., 0] - sample).max() < 0.003
    assert np.abs(witness[..., 0] - saved).max() < 0.003
    assert (
        np.corrcoef((difference[..., 0] - difference[..., 2]).flat, (saved - sample).flat)[0, 1]
        > 0.99
    )


def test_the_page_keeps_names_as_text(browser, hostile_results):
    open_report(browser, hostile_results)
    assert browser.title.startswith(HOSTILE)
    assert browser.find_element(By.TAG_NAME, "h1").text.startswith(HOSTILE)
    assert column(browser, 10)[0] == HOSTILE
    assert browser.find_elements(By.TAG_NAME, "img") == []
