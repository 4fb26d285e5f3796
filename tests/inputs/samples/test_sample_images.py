"""Every kind of PNG that the specification allows, against Pillow."""

import struct
import zlib

import numpy as np
import pytest
from PIL import Image
from sample_probe import read, refusal, written

GREY, COLOUR, PALETTE, GREY_ALPHA, COLOUR_ALPHA = 0, 2, 3, 4, 6
CHANNELS = {GREY: 1, COLOUR: 3, PALETTE: 1, GREY_ALPHA: 2, COLOUR_ALPHA: 4}
DEPTHS = {GREY: [1, 2, 4, 8, 16], PALETTE: [1, 2, 4, 8]}
# The first row and column of each pass, and its steps down and across.
ADAM7 = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2)]
ADAM7.append((1, 0, 2, 1))
HEIGHT, WIDTH = 9, 11


def chunk(name, data):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def packed(row, depth):
    bits = row.reshape(-1, 1) >> np.arange(depth)[::-1] & 1
    return b"\0" + np.packbits(bits.astype(np.uint8)).tobytes()


def png(pixels, kind, depth, interlaced, extra=b""):
    passes = ADAM7 if interlaced else [(0, 0, 1, 1)]
    rows = [row for top, left, down, across in passes for row in pixels[top::down, left::across]]
    header = struct.pack(">IIBBBBB", WIDTH, HEIGHT, depth, kind, 0, 0, interlaced)
    data = zlib.compress(b"".join(packed(row, depth) for row in rows))
    chunks = chunk(b"IHDR", header), extra, chunk(b"IDAT", data), chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


def random_png(file, kind, depth, interlaced, keyed):
    """Writes the file and returns its stored samples. With `keyed`, it has a tRNS chunk."""
    rng = np.random.default_rng(depth)
    pixels = rng.integers(2**depth, size=(HEIGHT, WIDTH, CHANNELS[kind]))
    extra = chunk(b"PLTE", rng.bytes(3 * 2**depth)) if kind == PALETTE else b""
    if keyed:
        key = pixels[pixels.any(axis=2)][0].astype(">u2").tobytes()
        extra += chunk(b"tRNS", rng.bytes(2**depth - 1) if kind == PALETTE else key)
    written(file, png(pixels, kind, depth, interlaced, extra))
    return pixels


def by_pillow(file, mode, kind, depth, pixels):
    image = Image.open(file)
    if kind == GREY and depth in (2, 4) and "transparency" in image.info:
        # Pillow scales these pixels but not the key, which the specification compares unscaled.
        key = pixels[pixels.any(axis=2)][0, 0]
        image.info["transparency"] = int(key) * 255 // (2**depth - 1)
    return np.array(image.convert(mode)).ravel()


KINDS = [
    (kind, depth, keyed)
    for kind in CHANNELS
    for depth in DEPTHS.get(kind, [8, 16])
    for keyed in ([False] if kind in (GREY_ALPHA, COLOUR_ALPHA) else [False, True])
]


@pytest.mark.filterwarnings("ignore:Palette images with Transparency")
@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(("kind", "depth", "keyed"), KINDS)
def test_a_png_has_the_values_that_pillow_gives_it(tmp_path, kind, depth, keyed, interlaced):
    file = tmp_path / "image.png"
    pixels = random_png(file, kind, depth, interlaced, keyed)
    stores_alpha = kind in (GREY_ALPHA, COLOUR_ALPHA)
    for mode in ["L", "LA", "RGB", "RGBA"] if kind in (GREY, GREY_ALPHA) else ["RGB", "RGBA"]:
        shape, takes_alpha = [1, HEIGHT, WIDTH, len(mode)], mode.endswith("A")
        if takes_alpha != stores_alpha and not keyed:
            assert "no alpha channel" in refusal(file, shape)
            continue
        found = read(file, shape)
        assert ("transparent" in found.messages) == (keyed and not takes_alpha)
        values = np.array(found.values[0], int)
        if depth < 16:
            assert values.tolist() == by_pillow(file, mode, kind, depth, pixels).tolist(), mode
            continue
        # Pillow keeps all 16 bits of plain grey alone, so the rest is held to what was stored.
        colours = pixels[..., : 1 if kind in (GREY, GREY_ALPHA) else 3]
        expected = np.broadcast_to(colours, (HEIGHT, WIDTH, len(mode.rstrip("A"))))
        if takes_alpha:
            opaque = (pixels != pixels[0, 0]).any(axis=2, keepdims=True)
            expected = np.dstack([expected, pixels[..., -1:] if stores_alpha else 65535 * opaque])
        assert values.tolist() == expected.ravel().tolist(), mode
        if mode == (image := Image.open(file)).mode.replace("I;16", "L"):
            assert (values >> (0 if kind == GREY else 8)).tolist() == np.ravel(image).tolist()


def test_a_folder_has_one_notice_for_all_its_transparent_images(tmp_path):
    folder = tmp_path / "images"
    folder.mkdir()
    for name, keyed in enumerate([False, True, True]):
        random_png(folder / f"{name}.png", PALETTE, 4, False, keyed)
    messages = read(folder, [1, HEIGHT, WIDTH, 3]).messages
    assert "1.png: the image marks some colours as transparent, as do 1 more" in messages
