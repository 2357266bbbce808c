"""Where the tests find the sources and what was built from them."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("MORPH_BUILD", "build")
BIN = BUILD / "bin"
MPIRUN = os.environ.get("MORPH_MPIRUN", "").split()  # empty without MPI
LIB = ROOT / os.environ.get("MORPH_LIB", "lib")
HAS_ZLIB = bool(os.environ.get("MORPH_ZLIB"))
