"""Names the system libraries that are missing, and starts the commands.

It stands outside the package so that a command need not import NumPy.
"""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

# The Debian 12 package of each library that the programs link to.
PACKAGES = {
    "libCbc": "coinor-libcbc3",
    "libCbcSolver": "coinor-libcbc3",
    "libCgl": "coinor-libcgl1",
    "libClp": "coinor-libclp1",
    "libCoinUtils": "coinor-libcoinutils3v5",
    "libOsi": "coinor-libosi1v5",
    "libOsiClp": "coinor-libclp1",
    "libbz2": "libbz2-1.0",
    "libfmt": "libfmt9",
    "libgmp": "libgmp10",
    "libgmpxx": "libgmpxx4ldbl",
    "libhwy": "libhwy1",
    "libjpeg": "libjpeg62-turbo",
    "liblapack": "liblapack3",
    "libnettle": "libnettle8",
    "libonnx_proto": "libonnx1",
    "libpng16": "libpng16-16",
    "libprotobuf": "libprotobuf32",
    "libpugixml": "libpugixml1v5",
    "libstdc++": "libstdc++6",
    "libtbb": "libtbb12",
    "libtomlplusplus": "libtomlplusplus3",
    "libunistring": "libunistring2",
    "libz": "zlib1g",
    "libzip": "libzip4",
    "libzstd": "libzstd1",
}

FOLDER = Path(__file__).parent / "partita"


def missing_libraries(*binaries: Path) -> str | None:
    """A message about the libraries that the loader cannot find for these files, if any."""
    try:
        listing = subprocess.run(["ldd", *binaries], capture_output=True).stdout
    except OSError:
        return None  # The loader's own message then has to do.
    names = sorted(set(re.findall(r"(\S+) => not found", os.fsdecode(listing))))
    if not names:
        return None
    message = f"these system libraries are missing: {', '.join(names)}."
    stems = {name.partition(".so")[0] for name in names}
    if packages := sorted({PACKAGES[stem] for stem in stems & PACKAGES.keys()}):
        message += f"\nOn Debian 12, install them with: sudo apt-get install {' '.join(packages)}"
    return message


def environment() -> dict[str, str]:
    """Without /proc, the loader has to be told where the programs are to find bundled libraries."""
    return {**os.environ, "LD_ORIGIN_PATH": str(FOLDER / "bin")}


def main(name: str = "partita") -> None:
    program = FOLDER / "bin" / "partita"
    is_bundled = FOLDER.with_name("partita.libs").is_dir()
    if not is_bundled and (message := missing_libraries(program)):
        print(f"partita: {message}", file=sys.stderr)
        sys.exit(2)
    # Python ignores this signal, and the program would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execve(program, [str(program.with_name(name)), *sys.argv[1:]], environment())


def standard_main() -> None:
    main("partita-vnnlib")
