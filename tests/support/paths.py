"""Where the tests find the sources and what was built from them."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("MORPH_BUILD", "build")
BIN = BUILD / "bin"
MPIRUN = os.environ.get("MORPH_MPIRUN", "").split()  # empty without MPI
LIB = ROOT / os.environ.get("MORPH_LIB", "lib")
PARTS = os.environ.get("MORPH_PARTS", "").split()  # the optional ones that were built
HAS_ZLIB = "zlib" in PARTS
