"""CSV files of samples, labels and targets, as spreadsheets, pandas, NumPy and R save them."""

import gzip
import json

import numpy as np
import pytest
from sample_probe import read, refusal, run, written

SHAPE = [1, 3]
VALUES = [[0, 0.5, -12], [1500, 0.25, 3], [7, 8, 9]]
LABELS = [2, 0, 1]
CLEAN = "2,0,0.5,-12\n0,1500,0.25,3\n1,7,8,9\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def with_index(*keys):
    return "".join(f"{key},{row}\n" for key, row in zip(keys, CLEAN.split(), strict=True))


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "Excel's Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": ("Label;Größe;b;c\n" + GERMAN).encode("cp1252"),
    "semicolons": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "quoted decimal commas": '2,0,"0,5",-12\n0,1500,"0,25",3\n"1","7","8","9"\n',
    "typographic minus": CLEAN.replace("-", "\u2212").replace(",", ",\u00a0"),
    "aligned": "  2     0   0.5  -12\n  0  1500  0.25    3\n  1     7     8    9\n",
    "savetxt": "# label a b c\n2.000e+00 0.0 5e-01 -1.2e+01\n0.0 1.5e+03 .25 3.\n1.0 7 8 9\n",
    "title and blank rows": "Run 3, May,,\n,,,\nlabel,a,b,c\n\n" + CLEAN + ",,,\n\n",
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "label last": 'a,"b, ""x""\ny",c,Label\n0,0.5,-12,2\n1500,0.25,3,0\n7,8,9,1\n',
    "target in the middle": "a,target,b,c\n0,2,0.5,-12\n1500,0,0.25,3\n7,1,8,9\n",
    "pandas": ",label,a,b,c\n" + with_index(17, 4, 9),
    "pandas, unnamed": ",0,1,2,3\n" + with_index(0, 1, 2),
    "pandas, saved twice": ",Unnamed: 0,label,0,1,2\n" + with_index("0,0", "1,1", "2,2"),
    "index without header": with_index(0, 1, 2),
    "file names": "file,label,a,b,c\n" + with_index("a.png", "b.png", "c.png"),
    "R": '"label","a","b","c"\n' + with_index('"1"', '"2"', '"3"'),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_each_form_reads_as_the_clean_file(tmp_path, form):
    samples = read(written(tmp_path / "s.csv", SAME_AS_CLEAN[form]), SHAPE)
    assert (samples.values, samples.labels) == (VALUES, LABELS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "1,2,3\n", "row 4: the row has 3 cells, but row 1 has 4"),
        ("\n1,2\n", "row 2: the row has 2 cells, but the network has 3 inputs"),
        ("x1,0,0,0\n" + CLEAN, 'row 1, column 1: "x1" is not a class'),
        ("nan,nan,nan,nan\n" + CLEAN, 'row 1, column 1: "nan"'),
        ("1,2,,4\n", "row 1, column 3: the cell is empty"),
        ("1,2,\x1b[31m,4\n", r'"\x1b[31m" is not a finite number'),
        ("1.5,2,3,4\n", "The label is the first column"),
        ("3,2,3,4\n", "classes are 0 to 2"),
        ("1,2,3,1e39\n", "too large for float32"),
        ("a,b,c,kind\n1,2,3,1\n", "Name that column `label`"),
        ("label,a,b\n1,2,3\n", "2 values besides its label, but the network has 3"),
        ("2\t1,500\t3\t4\n", "decimal mark or a thousands separator"),
        (CLEAN.encode("utf-16-be"), "Save it as UTF-8"),
        ("0,5,5,5\n1,5,5,5\n2,5,5,5\n", "has the labels or counts the rows"),
        ("p1,p10,p2\n4,5,6\n", 'column "p10" stands before "p2"'),
        ("0,1,2\n0.5,1.5,2.5\n", "a header or a sample"),
        ("2,,3,4\n1,,5,6\n", "column 2: the cell is empty"),
        ("label,a,,b,c\n2,1,,x,4\n", "column 4"),
        ("2;1.500;3;4\n", "decimal mark or a thousands separator"),
        ("2;1.5;0,5;4\n", "the decimal mark is not clear"),
        ('1,"2,3,4\n', "never closed"),
        ("label,a,b,c\n", "no row of numbers"),
        ("", "is empty"),
        (CLEAN.encode("utf-16")[:-1], "cut off"),
        ("version https://git-lfs.github.com/spec/v1\nsize 12\n", "Git LFS"),
        (b"\xff\xd8\xff\xe0\0", "JPEG"),
    ],
)
def test_a_wrong_or_ambiguous_file_is_refused_with_its_cause(tmp_path, content, cause):
    assert cause in refusal(written(tmp_path / "s.csv", content), SHAPE)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("0,1,2,3\n" + CLEAN, "If it is a header"),
        ("2,5,5,\n", "the last column is empty"),
    ],
)
def test_a_doubt_that_drops_no_sample_is_a_notice(tmp_path, content, doubt):
    assert doubt in read(written(tmp_path / "s.csv", content), SHAPE).messages


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ([*range(10)], "3" + ",5" * 9),
        ([0, *range(9)], "3" + ",5" * 9),
        ([*range(9), 0], "5," * 9 + "3"),
    ],
)
def test_a_header_that_numbers_many_columns_is_no_sample(tmp_path, header, row):
    samples = read(written(tmp_path / "s.csv", ",".join(map(str, header)) + f"\n{row}\n"), [1, 9])
    assert (samples.values, samples.labels) == ([[5] * 9], [3])


def test_without_labels_the_prediction_is_the_label(tmp_path):
    assert read(written(tmp_path / "s.csv", "5,9,7\n8,2,4\n"), SHAPE).labels == [1, 0]


def test_values_stay_exact_however_many_are_distinct(tmp_path):
    random = np.random.default_rng(1)
    pixels = random.integers(0, 256, (10, 100))
    values = np.vstack([pixels, pixels / 255, random.normal(size=(700, 100))])
    for count in (10, 20, len(values)):
        np.savetxt(tmp_path / "s.csv", values[:count])
        assert read(tmp_path / "s.csv", [1, 100]).values == values[:count].tolist()


@pytest.mark.parametrize(
    "content",
    [
        "1\n2\n0\n",
        "1,2,0",
        "1.0 2.0 0.0",
        "label\r\n1\r\n2\r\n0\r\n".encode("utf-16"),
        ",0\n0,1\n1,2\n2,0\n",
        "0,1\n1,2\n2,0\n",
        "label;note\n1;a\n2;b\n0;c\n",
    ],
)
def test_a_labels_file_replaces_the_label_column(tmp_path, content):
    labels = written(tmp_path / "l.txt", content)
    samples = read(written(tmp_path / "s.csv", CLEAN), SHAPE, "--labels", labels)
    assert (samples.values, samples.labels) == (VALUES, [1, 2, 0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1\n2\n", "2 labels for 3 samples"),
        ("0\n1\n2\n0\n", "If the first 0 is a header"),
        ("l\n2\n0\n", 'starts with "l" is read as a header'),
        ("2,0\n1,0\n0,0\n", "not clear which is the class"),
        ("id\n0\n1\n2\n", 'the only column is "id"'),
        ("1\n-1\n1\n", 'row 2, column 1: "-1" is not a class'),
    ],
)
def test_labels_that_do_not_fit_are_refused(tmp_path, content, cause):
    labels = written(tmp_path / "l.txt", content)
    assert cause in refusal(written(tmp_path / "s.csv", CLEAN), SHAPE, "--labels", labels)


def test_each_sample_gets_its_own_target(tmp_path):
    samples = written(tmp_path / "s.csv", "0,1,0.9,0\n0,1,0.9,0\n")
    targets = written(tmp_path / "t.txt", "\ufefftarget\r\n2.0\r\n1.0\r\n")
    done = run(samples, SHAPE, "--targets", targets, "--epsilon", 0.1, command="verify")
    records = sorted(map(json.loads, done.stdout.splitlines()), key=lambda record: record["index"])
    assert [record["status"] for record in records] == ["verified", "violated"]


def test_a_sample_outside_the_clip_suggests_dividing(tmp_path):
    samples = written(tmp_path / "s.csv", "0,1,0,0\n\n0,255,3,0\n")
    message = refusal(samples, SHAPE, "--clip", "0,1", "--epsilon", 0.1, command="verify")
    assert "sample 1 (row 3) runs from 0 to 255" in message
    assert "--divide-by 255" in message


@pytest.mark.parametrize(
    "content",
    [
        'label,a,b,c\n1,"52,000",0.5,"-1,234,567"\n',
        'label,a,b,c\n1,"52,000.00",.5,"-12,34,567"\n',
        "label;a;b;c\n1;52.000;0,5;-1.234.567\n",
        "label;a;b;c\n1;52\u00a0000;0,5;-1 234 567,0\n",
        "label;a;b;c\n1;52'000;0.5;-1'234'567\n",
        "label\ta\tb\tc\n1\t52,000\t0.5\t-1234567\n",
        'label,a,b,c\n1,"52.000","0,5",-1234567\n',
        "label,a,,b,c\n1,52000,,0.5,-1234567\n",
        ",label,a,b,Unnamed: 4,c\n,1,52000,0.5,,-1234567\n",
        "1,,52000,0.5,-1234567\n",
    ],
)
def test_thousands_separators_and_spacer_columns_are_read(tmp_path, content):
    samples = read(written(tmp_path / "s.csv", content), SHAPE)
    assert (samples.labels, samples.values) == ([1], [[52000, 0.5, -1234567]])


def test_a_comma_between_cells_makes_a_quoted_one_a_thousands_separator(tmp_path):
    file = written(tmp_path / "s.csv", 'a,,b,c,note\n"1,500",,3,4,x\n')
    assert read(file, SHAPE, "--columns", "a,b,c").values == [[1500, 3, 4]]
