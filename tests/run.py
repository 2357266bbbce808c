"""Runs the tests, each in an empty folder. The environment's ONLY and SKIP are regular expressions
that choose among their names, and RANKS lists the numbers of MPI ranks to use."""

import argparse
import os
import re
import runpy
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from unittest.mock import patch

from support.paths import BIN, PARTS, ROOT
from support.ranks import run_on

Test = Callable[[Path], object]

# The Python tests that need an optional part, by their names.
NEEDED_BY = {
    "mpi": r"^tests/mpi/",
    "fortran": r"^tests/examples/potential|test_fortran_fragments|test_the_c_and_fortran|test_the_clients",
    "mpi-fortran": r"test_the_flapping_wing",
}
# OpenBLAS chooses its own vector code. For each instruction set, this is its name for a processor that
# has nothing wider, and the flag of the processors that do.
OPENBLAS_CORES = {"portable": ("Nehalem", "avx2"), "avx2": ("Haswell", "avx512f")}


def run_program(words: list[str], folder: Path) -> None:
    done = subprocess.run(words, cwd=folder, capture_output=True, errors="replace", timeout=600)
    assert done.returncode == 0, f"exit status {done.returncode}\n{done.stdout}{done.stderr}"


def listing(program: str, flag: str) -> list[str]:
    return subprocess.check_output([BIN / program, flag], text=True).splitlines()


def compiled_tests(program: str, ranks: list[str], simd: str = "") -> dict[str, Test]:
    tests: dict[str, Test] = {}
    for line in listing(program, "--list"):
        words = [str(BIN / program), line.split()[1], *simd.split()]
        name = f"{line} simd={simd}" if simd else line
        if program.startswith("mpi_"):
            tests.update({f"{name} -n {count}": partial(run_on, int(count), words) for count in ranks})
        else:
            tests[name] = partial(run_program, words)
    return tests


def c_tests(ranks: list[str], simd: str = "") -> dict[str, Test]:
    tests = compiled_tests("unit_tests", ranks, simd)
    return tests | compiled_tests("mpi_tests", ranks, simd) if "mpi" in PARTS else tests


def fortran_tests(ranks: list[str]) -> dict[str, Test]:
    tests = compiled_tests("fortran_tests", ranks) if "fortran" in PARTS else {}
    return tests | compiled_tests("mpi_fortran_tests", ranks) if "mpi-fortran" in PARTS else tests


def python_tests() -> dict[str, Test]:
    tests = {f"{path.relative_to(ROOT)} {name}": function
             for path in sorted((ROOT / "tests").glob("*/*_test.py"))
             for name, function in runpy.run_path(str(path)).items() if name.startswith("test_")}
    return without(tests, [pattern for part, pattern in NEEDED_BY.items() if part not in PARTS])


def without(tests: dict[str, Test], patterns: list[str]) -> dict[str, Test]:
    return {name: test for name, test in tests.items()
            if not any(re.search(pattern, name) for pattern in patterns if pattern)}


def slow_patterns() -> list[str]:
    return [line for line in (ROOT / "tests/slow.txt").read_text().splitlines() if not line.startswith("#")]


def openblas_limited_to(simd: str) -> AbstractContextManager[object]:
    """Together with the library's own limit, this gives the arithmetic of a narrower processor."""
    core, wider = OPENBLAS_CORES.get(simd, ("", ""))
    has_wider = wider in Path("/proc/cpuinfo").read_text().split()
    return patch.dict(os.environ, {"OPENBLAS_CORETYPE": core} if has_wider else {})


def outcome_of(test: Test) -> tuple[str, float]:
    """Why it failed, which is empty if it passed, and the seconds that it took."""
    start, failure = time.monotonic(), ""
    with tempfile.TemporaryDirectory() as folder:
        try:
            test(Path(folder))
        except Exception:
            failure = traceback.format_exc(limit=-2)
    return failure, time.monotonic() - start


def run(tests: dict[str, Test]) -> list[bool]:
    """Whether each of the chosen tests passed."""
    tests = {name: test for name, test in without(tests, [os.environ.get("SKIP", "")]).items()
             if re.search(os.environ.get("ONLY", ""), name)}
    passes = []
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for name, (failure, seconds) in zip(tests, pool.map(outcome_of, tests.values())):
            print("FAILED" if failure else "ok    ", f"{seconds:5.1f} s", name)
            print(failure, end="", flush=True)
            passes.append(not failure)
    return passes


def run_each_simd(wanted: list[str], ranks: list[str]) -> list[bool]:
    available = listing("unit_tests", "--list-simd")
    if lacking := [simd for simd in wanted if simd not in available]:
        sys.exit(f"This build and processor have {', '.join(available)}, but not {', '.join(lacking)}")
    passes = []
    for simd in wanted or available:
        with openblas_limited_to(simd):
            passes += run(c_tests(ranks, simd))
    return passes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="leave out the tests in tests/slow.txt")
    mode.add_argument("--simd", nargs="*", help="run the C tests with these instruction sets, or with each")
    arguments = parser.parse_args()
    ranks = os.environ.get("RANKS", "2" if arguments.quick else "1 2 3 4").split()
    # Tests run side by side, so idle threads must not spin.
    os.environ.update(OMP_WAIT_POLICY="passive", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as locales, openblas_limited_to(os.environ.get("MORPH_MAX_SIMD", "")):
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", f"{locales}/comma"], check=True)
        os.environ["MORPH_LOCALES"] = locales
        if arguments.simd is not None:
            passes = run_each_simd(arguments.simd, ranks)
        else:
            tests = c_tests(ranks) | fortran_tests(ranks) | python_tests()
            passes = run(without(tests, slow_patterns()) if arguments.quick else tests)
    if untested := [part for part in NEEDED_BY if part not in PARTS]:
        print("Not built, and so not tested:", *untested)
    print(f"{passes.count(True)} passed, {passes.count(False)} failed")
    return int(not passes or not all(passes))


if __name__ == "__main__":
    sys.exit(main())
