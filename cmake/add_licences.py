"""Gives a repaired wheel the licence texts of all that is built into it, or bundled with it.

add_licences.py WHEEL FOLDER writes the new wheel into FOLDER.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

#: Debian's packages whose code is compiled in, and so leaves no library to find them by.
HEADER_PACKAGES = ["libcli11-dev", "libhwy-dev", "nlohmann-json3-dev"]
COMMON_LICENCES = Path("/usr/share/common-licenses")


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def package_of(bundled: Path) -> str:
    """auditwheel puts a hash into each library's name."""
    name = re.sub(r"-[0-9a-f]{8}(?=\.so)", "", bundled.name)
    return output_of("dpkg-query", "--search", f"*/{name}").partition(":")[0]


def add_licences(root: Path) -> None:
    folder = next(root.glob("*.dist-info")) / "licenses"
    folder.mkdir(exist_ok=True)
    packages = sorted({*map(package_of, (root / "partita.libs").iterdir()), *HEADER_PACKAGES})
    for package in packages:
        text = Path("/usr/share/doc", package, "copyright").read_bytes()
        (folder / f"{package}.txt").write_bytes(text)
        for common in COMMON_LICENCES.iterdir():
            if re.search(rb"common-licenses/%b\b" % re.escape(common.name).encode(), text):
                shutil.copy(common, folder)
    line = "${Package}: ${source:Package} ${source:Version}\n"
    (folder / "SOURCES.txt").write_text(
        "These are Debian's builds. Their sources are at https://snapshot.debian.org/.\n\n"
        + output_of("dpkg-query", "--show", f"--showformat={line}", *packages)
    )


def main() -> None:
    wheel, destination = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        output_of(sys.executable, "-m", "wheel", "unpack", "--dest", folder, wheel)
        (root,) = Path(folder).iterdir()
        add_licences(root)
        print(output_of(sys.executable, "-m", "wheel", "pack", "--dest-dir", destination, root))


if __name__ == "__main__":
    main()
