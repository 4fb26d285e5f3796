"""A file that can be read in two ways is refused, unless its samples tell which is meant."""

import re

import numpy as np
import pytest
from PIL import Image
from program import FASHION, MODELS, partita, save_network, statuses
from sample_probe import identity, read, refusal, run, written

ROWS = np.loadtxt(MODELS / "samples.csv", delimiter=",", dtype=np.uint8)
ASK = ["--epsilon", 0.01]


def as_csv(file, rows):
    np.savetxt(file, rows, delimiter=",", fmt="%.6g")
    return file


@pytest.mark.parametrize("form", ["csv", "uint8", "float32", "png"])
@pytest.mark.parametrize("more", [[], ["--clip", "0,255"], ["--mean", 128, "--std", 64]])
def test_a_radius_under_one_grey_level_needs_the_scale(tmp_path, form, more):
    image = ROWS[0, 1:].reshape(28, 28) // 2
    file = tmp_path / f"x.{form if form in ('csv', 'png') else 'npy'}"
    if form == "csv":
        as_csv(file, image.reshape(1, -1))
    elif form == "png":
        Image.fromarray(image).save(file)
    else:
        np.save(file, image.astype(form))
    words = ["verify", MODELS / "dense.onnx", "--samples", file, *more, "--epsilon"]
    done = partita(*words, "8/255")
    assert done.returncode == 2 and "--divide-by 255" in done.stderr
    assert partita(*words, "8/255", "--divide-by", 1).returncode == 0
    assert partita(*words, 1).returncode in (0, 1)


def test_a_table_of_small_whole_numbers_is_no_image(tmp_path):
    done = run(written(tmp_path / "s.csv", "3,20,30,40,255\n"), [1, 4], *ASK, command="verify")
    assert (done.returncode, "partita:" in done.stderr) == (0, False)


def test_a_forgotten_normalisation_is_the_hint(tmp_path):
    """Class 1 is a mean above 0.5. Undivided bytes get over half right too, but fewer."""
    random = np.random.default_rng(0)
    labels = np.arange(40) % 2
    images = (random.integers(0, 100, (40, 1, 4, 4)) + 150 * labels[:, None, None, None]).astype(
        "u1"
    )
    np.savez(tmp_path / "s.npz", x=images, y=labels)
    model = save_network(tmp_path / "m.onnx", [np.ones((1, 16))])
    hint = partita("eval", model, "--samples", tmp_path / "s.npz", "--divide-by", 255).stderr
    mean, std = map(float, re.search(r"--mean (\S+) --std (\S+)", hint).groups())
    assert [mean, std] == pytest.approx([images.mean() / 255, images.std() / 255], abs=1e-3)
    assert "misclassifies 0." in hint and "--divide-by" not in hint


def test_labels_in_the_last_column_are_not_taken_for_an_input(tmp_path):
    """The first pixel is 0, which is a class too."""
    rows = np.roll(ROWS[ROWS[:, 1] == 0], -1, axis=1)
    words = ["eval", MODELS / "dense.onnx", "--divide-by", 255, "--quiet", "--samples"]
    done = partita(*words, as_csv(tmp_path / "last.csv", rows))
    assert done.returncode == 2 and "--label-column" in done.stderr
    clean = partita(*words, as_csv(tmp_path / "first.csv", np.roll(rows, 1, axis=1)))
    assert partita(*words, tmp_path / "last.csv", "--label-column", "last").stdout == clean.stdout


@pytest.mark.parametrize("first", [1, 7.5])
def test_a_regression_does_not_guess_which_column_to_skip(tmp_path, first):
    model = save_network(tmp_path / "m.onnx", [[[1, 10]]])
    words = ["range", model, "--samples", written(tmp_path / "s.csv", f"{first},2,300\n"), *ASK]
    assert "--label-column" in partita(*words).stderr
    for column, value in [("last", first + 20), ("first", 3002)]:
        done = partita(*words, "--label-column", column, "--json")
        assert float(re.search(r'"upper":([^,]+)', done.stdout)[1]) == pytest.approx(value, abs=0.2)


def test_a_classifiers_labels_are_skipped_without_a_notice():
    model = MODELS / "dense.onnx"
    done = partita("compare", model, model, *FASHION, *ASK, "--tolerance", 1, "--json", "--quiet")
    assert (done.returncode, done.stderr) == (0, "")


def smooth_images():
    """Pixel by pixel, with a slope and an offset of its own for each channel."""
    down, across = np.mgrid[:16, :16] / 64
    return np.stack([down, 0.7 - across, 0.3 + down + across], axis=-1)[None]


@pytest.mark.parametrize(
    ("shape", "wrong", "layout"),
    [([1, 3, 16, 16], (0, 1, 2, 3), "hwc"), ([1, 16, 16, 3], (0, 3, 1, 2), "chw")],
)
def test_flat_rows_in_the_other_layout_are_refused(tmp_path, shape, wrong, layout):
    images = smooth_images()
    file = as_csv(tmp_path / "s.csv", images.transpose(wrong).reshape(1, -1))
    assert f"--layout {layout}" in refusal(file, shape, *ASK, command="verify")
    for choice in (layout, "as-is"):
        assert statuses(run(file, shape, *ASK, "--layout", choice, command="verify").stdout)
    right = images.transpose(0, 3, 1, 2) if layout == "hwc" else images
    assert statuses(run(as_csv(file, right.reshape(1, -1)), shape, *ASK, command="verify").stdout)


def test_a_flat_network_does_not_say_how_it_takes_a_colour_image(tmp_path):
    pixels = np.arange(12, dtype=np.uint8).reshape(2, 2, 3)
    Image.fromarray(pixels).save(file := tmp_path / "s.png")
    assert "--layout as-is" in refusal(file, [1, 12], "--epsilon", 1, command="verify")
    assert read(file, [1, 12], "--layout", "as-is").values == [pixels.ravel().tolist()]
    assert read(file, [1, 12], "--layout", "hwc").values == [
        pixels.transpose(2, 0, 1).ravel().tolist()
    ]


@pytest.mark.parametrize("as_text", [False, True])
def test_numbered_folders_count_by_value_only_if_the_network_agrees(tmp_path, as_text):
    """An image's class is the place of its bright pixel."""
    names = [str(k) for k in range(12)]
    order = sorted(names) if as_text else names
    for name in names:
        (tmp_path / "images" / name).mkdir(parents=True)
        pixels = 200 * np.eye(12, dtype=np.uint8)[order.index(name)].reshape(3, 4)
        Image.fromarray(pixels).save(tmp_path / "images" / name / "a.png")
    words = ["eval", identity(tmp_path, [1, 1, 3, 4]), "--samples", tmp_path / "images", "--quiet"]
    done = partita(*words)
    assert (done.returncode, "100.0%" in done.stdout) == ((2, False) if as_text else (0, True))
    assert "100.0%" in partita(*words, "--classes", ",".join(order)).stdout


def test_two_ranges_of_two_numbers_need_titles_if_both_readings_fit(tmp_path):
    samples, ends = written(tmp_path / "s.csv", "1,2\n"), tmp_path / "ends.csv"
    words = [*ASK, "--clip-file", ends]
    written(ends, "0,1\n2,3\n")
    assert "`low` and `high`" in refusal(samples, [1, 2], *words, command="verify")
    written(ends, "0,5\n1,3\n")
    assert run(samples, [1, 2], *words, command="verify").returncode == 0


def test_each_radius_of_a_list_and_resized_images_need_the_scale(tmp_path):
    words = ["verify", MODELS / "dense.onnx", "--samples", tmp_path / "x.npy", "--epsilon"]
    for image, radii in [(ROWS[:1, 1:], "0,0.01,1"), (ROWS[:1, 1:] * 0.99, "0.02")]:
        np.save(tmp_path / "x.npy", image)
        done = partita(*words, radii)
        assert done.returncode == 2 and "--divide-by 255" in done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "label,,a,b,c\n0,,1,2,3\n2,,4,5,6\n",
        "a,,b,c\n1,,2,3\n4,,5,6\n",
        "t-3,t-2,t-1\n1,2,3\n4,5,6\n",
        "lag3,lag2,lag1\n1,2,3\n4,5,6\n",
    ],
)
def test_spacers_and_lags_read_as_they_stand(tmp_path, text):
    assert read(written(tmp_path / "s.csv", text), [1, 3]).values == [[1, 2, 3], [4, 5, 6]]


def test_a_comma_in_a_number_does_not_make_a_label(tmp_path):
    file = written(tmp_path / "s.csv", "a,b,c\n1,52,000,3\n")
    assert "the row has 4 cells, but the header has 3" in refusal(file, [1, 3])
