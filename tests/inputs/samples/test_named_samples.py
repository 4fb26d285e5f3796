"""Tables with names, folders of classes, and JPEG files."""

import csv
import io
import json

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper
from PIL import Image
from program import partita, records, save_network

TABLE = """customer_id,debt,approved,age,note
A-1,1,yes,5,x
=B2,5,no,1,y
C3,2,yes,2.25,z
D4,3,yes,1,w
"""
NAMES = ["--columns", "debt,age", "--label-column", "approved", "--classes", "no,yes"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The model scores "no" with its first input, and "yes" with its second."""
    monkeypatch.chdir(tmp_path)
    save_network("m.onnx", [np.eye(2)])
    (tmp_path / "t.csv").write_text(TABLE)
    return tmp_path


def test_names_reach_the_table_the_records_and_every_report(folder):
    words = ["m.onnx", "--samples", "t.csv", *NAMES, "--epsilon", 0.5, "--results", "r.jsonl"]
    run = partita("verify", *words, "--witness-dir", "w")
    assert "partita:" not in run.stderr
    lines = [line.split() for line in run.stdout.splitlines()]
    assert lines[3][:5] == ["2", "C3", "yes", "no", "violated"]
    assert ["no", "1", "100.0%", "100.0%"] in lines and ["yes", "3", "66.7%", "33.3%"] in lines
    stored = (folder / "r.jsonl").read_text()
    assert json.loads(stored.splitlines()[0])["version"] == 2
    assert [each["name"] for each in records(stored)] == ["A-1", "=B2", "C3", "D4"]

    partita("report", "r.jsonl", "--csv", "r.csv", "--html", "r.html", "--markdown", "r.md")
    rows = list(csv.DictReader((folder / "r.csv").read_text().splitlines()))
    assert (rows[1]["name"], rows[1]["label_name"]) == ("'=B2", "no")
    assert [float(row["class_certified"]) for row in rows] == [1 / 3, 1, 1 / 3, 1 / 3]
    assert "| yes | 3 |" in (folder / "r.md").read_text()
    page = (folder / "r.html").read_text()
    assert '<td class="text">yes</td><td>3</td><td>66.7%</td><td>33.3%</td>' in page
    age = np.load("w/2.npy")[0, 1]
    assert f'<td class="text">age</td><td>2.25</td><td>{age:.6g}</td><td>{age - 2.25:.6g}<' in page


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("debt,age", "debt,agee"), 'no column "agee". Did you mean "age"?'),
        (("debt,age", "debt"), "--columns has 1 names, but the network has 2 inputs"),
        (("debt,age", "debt,debt"), '"debt" twice'),
        (("debt,age", "debt,note"), "row 2"),
        (("debt,age", "debt,approved"), "as an input and as the label"),
        (("approved", "outcome"), 'no column "outcome"'),
        (("no,yes", "no,si"), '"yes" is not a class: the classes are "no", "si"'),
        (("no,yes", "no,yes,maybe"), "--classes has 3 names, but the network has 2 classes"),
    ],
)
def test_a_name_that_does_not_fit_is_named(change, cause):
    names = [change[1] if word == change[0] else word for word in NAMES]
    run = partita("eval", "m.onnx", "--samples", "t.csv", *names)
    assert run.returncode == 2 and cause in run.stderr, run.stderr


def identity(shape):
    """The outputs are the inputs."""
    ports = [[helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)] for name in "xy"]
    graph = helper.make_graph([helper.make_node("Relu", ["x"], ["y"])], "net", *ports)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=8)
    onnx.save(model, "m.onnx")


def noise(*shape):
    return Image.fromarray(np.random.default_rng(0).integers(0, 256, shape, np.uint8))


@pytest.mark.parametrize(
    "options", [{}, {"subsampling": 0}, {"subsampling": 1, "quality": 30}, {"progressive": True}]
)
@pytest.mark.parametrize("shape", [(19, 21), (19, 21, 3)])
def test_a_jpeg_has_the_pixels_that_pillow_reads(shape, options):
    identity([1, len(shape) * 2 - 3, 19, 21])
    noise(*shape).save("i.jpg", **options)
    run = partita("eval", "m.onnx", "--samples", "i.jpg", "--json")
    expected = np.atleast_3d(np.asarray(Image.open("i.jpg"))).transpose(2, 0, 1)
    assert json.loads(run.stdout)["outputs"] == expected.ravel().tolist()


def test_a_jpeg_that_is_cut_off_is_refused(folder):
    identity([1, 3, 64, 64])
    noise(64, 64, 3).save(stream := io.BytesIO(), "JPEG")
    (folder / "i.jpg").write_bytes(stream.getvalue()[:1500])
    run = partita("eval", "m.onnx", "--samples", "i.jpg")
    assert run.returncode == 2 and "i.jpg" in run.stderr


@pytest.fixture
def pets(folder):
    identity([1, 1, 1, 2])
    for name, pixels in {
        "dog/1.png": [0, 200],
        "cat/2.PNG": [200, 0],
        "cat/more/3.png": [0, 9],
    }.items():
        (folder / "pets" / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(np.uint8([pixels])).save(folder / "pets" / name, "PNG")
    return ["verify", "m.onnx", "--samples", "pets", "--epsilon", 1, "--json"]


def test_each_subfolder_is_a_class_in_the_order_of_their_names(pets):
    found = records(partita(*pets).stdout)
    assert [
        (each["name"], each["label"], each["label_name"], each["status"]) for each in found
    ] == [
        ("cat/2.PNG", 0, "cat", "verified"),
        ("cat/more/3.png", 0, "cat", "misclassified"),
        ("dog/1.png", 1, "dog", "verified"),
    ]
    assert [each["label"] for each in records(partita(*pets, "--classes", "dog,cat").stdout)] == [
        1,
        1,
        0,
    ]


def test_a_subfolder_that_is_no_class_is_named(pets):
    run = partita(*pets, "--classes", "cat,wolf")
    assert run.returncode == 2 and '"dog"' in run.stderr


def largest_margin(folder, scale):
    """The margin is age - debt, and starts at -4."""
    (folder / "s.csv").write_text(scale)
    words = ["--samples", "t.csv", *NAMES, "--index", 1, "--epsilon", 1, "--scale", "s.csv"]
    (folder / "c.csv").write_text("name,max,min\nage,inf,-inf\ndebt,inf,1\n")
    return partita("adversary", "m.onnx", *words, "--clip-file", "c.csv", "--json")


@pytest.mark.parametrize(
    "scale",
    [
        "9\n0.5\n",
        "9,0.5\n",
        "age,debt\n0.5,9\n",
        ",0\nage,0.5\ndebt,9\n",
        "Units of error\n\nscale;name;note\n0,5;Age;a\n9;Debt;b\n",
    ],
)
def test_a_scale_is_read_in_any_arrangement(folder, scale):
    (record,) = records(largest_margin(folder, scale).stdout)
    assert record["upper"] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("scale", "cause"),
    [
        ("age;1.000\ndebt;2\n", "thousands separator"),
        ("age;1.000\ndebt;2\n", "thousands separator"),
        ("age,1\ndebt,n/a\n", 'row 2, column 2: "n/a" is not a number'),
        ("name,scale\nage,NaN\ndebt,1\n", 'row 2, column 2: "NaN" is not a number'),
        ("age,1\nheight,2\n", '"debt" must be listed once'),
    ],
)
def test_a_scale_that_is_unclear_is_refused(folder, scale, cause):
    assert cause in largest_margin(folder, scale).stderr


def range_of_first_input(folder, ends, *words):
    (folder / "c.csv").write_text(ends)
    np.save("x.npy", [[3, 7]])
    words = ["--samples", "x.npy", "--epsilon", 1000, "--clip-file", "c.csv", *words]
    return partita("range", "m.onnx", *words, "--outputs", 0, "--json")


@pytest.mark.parametrize(
    ("ends", "words", "expected"),
    [
        ("lb,ub\n0,10\n5,100\n", [], [0, 10]),
        ("upper_bound,lower_bound\n10,0\n100,5\n", [], [0, 10]),
        ("minimum,0,5\nmaximum,10,100\n", [], [0, 10]),
        ("b,a\n5,0\n100,10\n", ["--columns", "a,b"], [0, 10]),
        ("name,from,to\nb,5,100\na,0,10\n", ["--columns", "a,b"], [0, 10]),
        ("low,high\n-inf,inf\n-inf,inf\n", [], [-997, 1003]),
    ],
)
def test_the_titles_of_two_ranges_tell_which_way_they_run(folder, ends, words, expected):
    (record,) = records(range_of_first_input(folder, ends, *words).stdout)
    assert [record["lower"], record["upper"]] == pytest.approx(expected, rel=2e-4, abs=2e-4)


@pytest.mark.parametrize("ends", ["from,to\n0,10\n5,100\n", "from,0,5\nto,10,100\n"])
def test_two_ranges_whose_titles_tell_nothing_are_refused(folder, ends):
    run = range_of_first_input(folder, ends)
    assert run.returncode == 2 and "c.csv: its titles do not tell" in run.stderr


def test_a_column_of_low_ends_is_not_taken_for_one_range(folder):
    run = range_of_first_input(folder, "low\n0\n50\n")
    assert run.returncode == 2 and "2 rows of 1 numbers" in run.stderr


def save_one_pixel(folder):
    """The output is the last channel of the first pixel, in an image of 3 x 2 x 4."""
    model = onnx.load(save_network("m.onnx", [np.eye(24)[[16]]]))
    model.graph.node.insert(0, helper.make_node("Flatten", ["image"], ["x"]))
    port = helper.make_tensor_value_info("image", TensorProto.FLOAT, [1, 3, 2, 4])
    model.graph.input[0].CopyFrom(port)
    onnx.save(model, folder / "m.onnx")


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0)], ids=["chw", "hwc"])
@pytest.mark.parametrize("samples", [(1, 3, 2, 4), (1, 2, 4, 3), (1, 24)])
def test_an_array_of_scales_or_ranges_is_read_in_either_layout(folder, axes, samples):
    save_one_pixel(folder)
    np.save("x.npy", np.zeros(samples))
    values = np.arange(24.0).reshape(3, 2, 4).transpose(axes)
    np.save("scale.npy", values)
    np.save("first.npy", np.stack([-values, values]))
    np.save("last.npy", np.stack([-values, values], axis=-1))
    for words in ["1 --scale scale.npy", "99 --clip-file first.npy", "99 --clip-file last.npy"]:
        run = partita(
            "range", "m.onnx", "--samples", "x.npy", "--json", "--epsilon", *words.split()
        )
        assert records(run.stdout)[0]["upper"] == pytest.approx(16, abs=2e-3)


def test_an_array_of_scales_in_neither_layout_is_refused(folder):
    save_one_pixel(folder)
    np.save("x.npy", np.zeros((1, 24)))
    np.save("s.npy", np.ones((3, 4, 2)))
    run = partita("range", "m.onnx", "--samples", "x.npy", "--epsilon", 1, "--scale", "s.npy")
    assert run.returncode == 2 and "s.npy: the shape [3,4,2] does not fit" in run.stderr
