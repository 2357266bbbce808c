"""The built libraries, the header and the examples."""

import os
import re
import subprocess

from support import header
from support.paths import BIN, LIB, ROOT


def output(*words, cwd=None):
    return subprocess.check_output(words, text=True, cwd=cwd)


def symbols(*words):
    return {line.split()[-1] for line in output("nm", *words).splitlines() if " " in line}


def test_only_the_header_s_functions_are_exported(folder):
    functions = header.FUNCTIONS.keys() | {"morph_private_distribute"}
    shared = {s for s in symbols("-D", "--defined-only", LIB / "libmorph.so") if "@@MORPH_" in s}
    assert {s.split("@")[0] for s in shared} == functions
    assert all(s.startswith("MORPH_") for s in symbols("-D", "--defined-only", LIB / "libmorph.so") - shared)
    assert symbols("-g", "--defined-only", LIB / "libmorph.a") == functions
    assert "[libmorph.so.1]" in output("readelf", "-d", LIB / "libmorph.so")


def test_the_library_is_a_good_guest(folder):
    """It has sigaction only to undo what METIS does; tests/linalg checks that it does."""
    used = {s.split("@")[0] for s in symbols("-D", "--undefined-only", LIB / "libmorph.so")}
    rude = {"exit", "abort", "printf", "puts", "stdout", "stderr", "setlocale", "signal",
            "getenv", "rand", "omp_set_num_threads", "openblas_set_num_threads", "fesetenv"}
    assert not [name for name in used if "MPI" in name]
    assert "malloc" in used and not used & rude


def test_the_header_compiles_alone_as_c99_and_cxx(folder):
    for compiler, language in ((os.environ.get("CC", "cc"), "c99"), (os.environ.get("CXX", "c++"), "c++98")):
        strict = ["-Wall", "-Wextra", "-pedantic", "-Werror", f"-std={language}", "-x", language[:-2]]
        (folder / "use").write_text("#include <morph.h>\nint main(void) { return *morph_version(); }\n")
        output(compiler, *strict, "-I", ROOT / "include", "-c", "use", "-o", "use.o", cwd=folder)
        assert "morph_version" in symbols("--undefined-only", folder / "use.o")


def test_the_c_and_fortran_examples_agree(folder):
    tables = [re.findall(r"^ +(\d+) +(\S+) +(\S+)", output(BIN / name, cwd=folder), re.M)
              for name in ("pitch_c", "pitch_fortran")]
    assert tables[0] == tables[1] and tables[0][-1][0] == "40" and float(tables[0][-1][2]) > 0.5
    assert (folder / "pitched.svg").read_text().count("z\n") > 1000
