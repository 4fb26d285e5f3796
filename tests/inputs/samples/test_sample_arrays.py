"""NumPy, IDX and PNG files, and how scaling and layout fit them to a network."""

import gzip
import struct
import zipfile
import zlib

import numpy as np
import pytest
from PIL import Image
from sample_probe import read, refusal, run, written

HWC = np.random.default_rng(1).integers(0, 120, (2, 5, 5, 3), np.uint8)
CHW = HWC.transpose(0, 3, 1, 2)
NCHW, NHWC, FLAT = [1, 3, 5, 5], [1, 5, 5, 3], [1, 75]


def rows(images):
    return images.reshape(len(images), -1).tolist()


def saved(folder, array, name="s.npy"):
    np.save(folder / name, array)
    return folder / name


@pytest.mark.parametrize(
    "dtype", ["?", "u1", "i1", ">u2", "i2", "u4", ">i4", "u8", "i8", "f2", ">f4", "f8"]
)
@pytest.mark.parametrize("order", "CF")
def test_npy_of_any_type_and_order(tmp_path, dtype, order):
    values = CHW / 7 - 5 if "f" in dtype else CHW.astype(int) - (60 if "i" in dtype else 0)
    array = np.asarray(values.astype(dtype), order=order)
    assert read(saved(tmp_path, array), NCHW).values == rows(array)


@pytest.mark.parametrize(
    ("stored", "shape", "options", "expected"),
    [
        (HWC, NCHW, [], CHW),
        (CHW, NHWC, [], HWC),
        (HWC, NHWC, [], HWC),
        (HWC[0], NCHW, [], CHW[:1]),
        (rows(HWC), NHWC, [], HWC),
        (rows(HWC), NCHW, ["--layout", "hwc"], CHW),
        (rows(CHW), NHWC, ["--layout", "chw"], HWC),
        (rows(HWC), FLAT, ["--layout", "hwc"], CHW),
        (HWC, FLAT, ["--layout", "hwc"], CHW),
        (HWC, FLAT, [], HWC),
        (CHW, FLAT, [], CHW),
    ],
)
def test_values_and_channel_statistics_follow_the_layout(
    tmp_path, stored, shape, options, expected
):
    file = saved(tmp_path, stored)
    assert read(file, shape, *options).values == rows(expected)
    axes = (3,) if expected is HWC else (3, 1, 1)
    normalised = (expected / 255 - np.reshape([0.1, 0.2, 0.3], axes)) / np.reshape([2, 4, 8], axes)
    scaling = ["--divide-by", 255, "--mean", "0.1,0.2,0.3", "--std", "2,4,8"]
    np.testing.assert_allclose(
        read(file, shape, *options, *scaling).values, rows(normalised), atol=1e-7
    )


@pytest.mark.parametrize(
    ("array", "options", "cause"),
    [
        (HWC[:, 1:], [], "shape [2,4,5,3], but the network has 75 inputs"),
        (HWC.reshape(2, 5, 3, 5), [], "does not fit the network's [1,3,5,5]"),
        (HWC, ["--layout", "chw"], "with this --layout"),
        (HWC, ["--mean", "1,2"], "one for each of the 3 channels"),
        (HWC, ["--std", "0"], "--std"),
        (HWC[:0], [], "is empty"),
        (HWC * np.array([1, np.nan]).reshape(2, 1, 1, 1), [], "sample 1 has a value that is NaN"),
        (HWC.astype(object), [], "not a plain number"),
        (HWC.astype(complex), [], "not a plain number"),
    ],
)
def test_an_array_that_does_not_fit_is_refused(tmp_path, array, options, cause):
    assert cause in refusal(saved(tmp_path, array), NCHW, *options)


def test_npz_arrays_are_told_by_name(tmp_path):
    file = tmp_path / "s.npz"
    keras = {"x_train": CHW[::-1], "y_train": [1, 1], "x_test": CHW, "y_test": [7, 3]}
    for arrays in ({"y": [7, 3], "X": CHW}, {"arr_0": CHW, "arr_1": np.eye(75)[[7, 3]]}, keras):
        np.savez_compressed(file, **arrays)
        samples = read(file, NCHW)
        assert (samples.values, samples.labels) == (rows(CHW), [7, 3])
    assert 'the samples are "x_test"' in samples.messages
    np.savez(file, a=CHW, b=CHW)
    assert 'which of the arrays "a", "b"' in refusal(file, NCHW)
    np.savez(file, x=CHW, y=[1, 2, 3])
    assert "3 labels for 2 samples" in refusal(file, NCHW)
    with zipfile.ZipFile(file, "w") as workbook:
        workbook.writestr("[Content_Types].xml", "")
    assert "Save it as CSV" in refusal(file, NCHW)


def idx(array, code):
    return struct.pack(f">4B{array.ndim}I", 0, 0, code, array.ndim, *array.shape) + array.tobytes()


@pytest.mark.parametrize(("dtype", "code"), [("u1", 8), (">i2", 11), (">f8", 14)])
def test_idx_as_mnist_ships(tmp_path, dtype, code):
    images = written(tmp_path / "images.gz", gzip.compress(idx(CHW[:, 0].astype(dtype), code)))
    labels = written(tmp_path / "labels", idx(np.array([7, 3], "u1"), 8))
    samples = read(images, [1, 1, 5, 5], "--labels", labels)
    assert (samples.values, samples.labels) == (rows(CHW[:, 0]), [7, 3])


def test_png_of_each_colour_type(tmp_path):
    file = tmp_path / "s.png"
    colour, grey = Image.fromarray(HWC[0]), Image.fromarray(CHW[0, 0])
    palette = Image.new("P", (5, 5))
    palette.putdata(range(25))
    palette.putpalette(HWC[0].tobytes())
    deep = CHW[:1, 0].astype(np.uint16) * 500
    for image, shape, expected in [
        (colour, NCHW, CHW[:1]),
        (colour.convert("RGBA"), NHWC, HWC[:1]),
        (palette, NCHW, CHW[:1]),
        (grey, [1, 25], CHW[:1, 0]),
        (grey.convert("RGB"), [1, 1, 5, 5], CHW[:1, 0]),
        (grey, NCHW, CHW[:1, [0, 0, 0]]),
        (Image.fromarray(deep[0]), [1, 25], deep),
    ]:
        image.save(file)
        assert read(file, shape).values == rows(expected), image.mode
    colour.save(file)
    assert "in colour" in refusal(file, [1, 25])
    assert "5 pixels high and 5 wide" in refusal(file, [1, 1, 6, 6])
    colour.putalpha(254)
    colour.save(file)
    assert "transparent" in refusal(file, NCHW)


def test_a_folder_is_read_in_natural_order_and_labelled_by_name(tmp_path):
    folder = tmp_path / "images"
    folder.mkdir()
    assert "no PNG file" in refusal(folder, NCHW)
    Image.fromarray(HWC[0]).save(folder / "img2.png")
    Image.fromarray(HWC[1]).save(folder / "img10.PNG")
    labels = written(folder / "labels.csv", "file,label\nimg10.PNG,3\nimg2.png,7\n")
    samples = read(folder, NCHW, "--labels", labels)
    assert (samples.values, samples.labels) == (rows(CHW), [7, 3])
    written(labels, "file,label\nimg1.png,3\nimg2.png,7\n")
    assert 'no row names the image "img10.PNG"' in refusal(folder, NCHW, "--labels", labels)


def test_a_wrong_layout_is_named_when_most_samples_are_misclassified(tmp_path):
    labels = np.arange(1, 21)
    images = np.eye(75)[labels].reshape(-1, 3, 5, 5).transpose(0, 2, 3, 1)
    np.savez(tmp_path / "s.npz", x=rows(images), y=labels)
    assert "With --layout hwc it misclassifies 0" in read(tmp_path / "s.npz", NCHW).messages
    assert "misclassifies" not in read(tmp_path / "s.npz", NCHW, "--layout", "hwc").messages


def whole_files(folder):
    np.savez_compressed(folder / "s.npz", x=CHW)
    Image.fromarray(HWC[0]).save(folder / "s.png")
    files = [saved(folder, CHW), folder / "s.npz", folder / "s.png"]
    return [idx(CHW, 8), *(file.read_bytes() for file in files)]


def test_a_cut_off_file_is_refused_and_a_damaged_one_never_crashes(tmp_path):
    random = np.random.default_rng(2)
    for content in whole_files(tmp_path):
        for place in random.integers(8, len(content), 8):
            assert "cut off" in refusal(written(tmp_path / "cut", content[:place]), NCHW)
            damaged = content[:place] + random.bytes(1) + content[place + 1 :]
            assert run(written(tmp_path / "damaged", damaged), NCHW).returncode in (0, 2)


def test_a_huge_size_in_a_header_is_refused_without_unpacking(tmp_path):
    array, _, archive, image = whole_files(tmp_path)
    huge = array[:4] + b"\xff" * 16 + array[20:]
    assert "cut off" in refusal(written(tmp_path / "huge", huge), NCHW)

    size = archive.rindex(b"PK\x01\x02") + 24
    huge = archive[:size] + struct.pack("<I", 2**31) + archive[size + 4 :]
    assert "over the limit of 1 GiB" in refusal(written(tmp_path / "huge", huge), NCHW)

    header = b"IHDR" + struct.pack(">II", 900_000, 900_000) + image[24:29]
    huge = image[:12] + header + struct.pack(">I", zlib.crc32(header)) + image[33:]
    assert "900000 pixels high" in refusal(written(tmp_path / "huge", huge), NCHW)
