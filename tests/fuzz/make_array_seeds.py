"""Writes seeds/arrays/, one small file for each binary sample format. Needs NumPy and Pillow."""

import gzip
import struct
from pathlib import Path

import numpy as np
from PIL import Image

folder = Path(__file__).parent / "seeds" / "arrays"
images = np.arange(24, dtype=np.uint8).reshape(2, 2, 2, 3)
np.save(folder / "bytes.npy", images)
np.save(folder / "fortran.npy", np.asfortranarray(images.reshape(2, 12).astype(">f2")))
np.save(folder / "one_hot.npy", np.eye(3)[:2])
np.savez(folder / "stored.npz", x=images, y=[0, 2])
np.savez_compressed(folder / "packed.npz", x_test=images, y_test=[0, 2], x_train=images)
idx = struct.pack(">4B3I", 0, 0, 8, 3, 2, 3, 4) + images.tobytes()
(folder / "images.idx").write_bytes(idx)
(folder / "images.idx.gz").write_bytes(gzip.compress(idx, mtime=0))
Image.fromarray(images[0]).save(folder / "colour.png")
Image.fromarray(images[0]).quantize(4).save(folder / "palette.png")
Image.fromarray(np.arange(12, dtype=np.uint16).reshape(3, 4)).save(folder / "deep.png")
Image.fromarray(images[0]).save(folder / "colour.jpg")
Image.fromarray(images[0, ..., 0]).save(folder / "grey.jpg", progressive=True)
