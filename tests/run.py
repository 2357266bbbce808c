"""Runs every test, or those whose name contains the argument, each in an empty folder."""

import os
import re
import runpy
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from support.paths import BIN, MPIRUN, ROOT
from support.ranks import run_on

Test = Callable[[Path], object]
RANKS = [int(count) for count in os.environ.get("RANKS", "1 2 3 4").split()]


def run_program(words: list[str], folder: Path) -> None:
    done = subprocess.run(words, cwd=folder, capture_output=True, errors="replace", timeout=600)
    assert done.returncode == 0, f"exit status {done.returncode}\n{done.stdout}{done.stderr}"


def listed(*programs: str) -> list[tuple[str, list[str]]]:
    """The name and the command of each of their tests."""
    return [(line, [str(BIN / program), line.split()[1]]) for program in programs
            for line in subprocess.check_output([BIN / program, "--list"], text=True).splitlines()]


def collect() -> dict[str, Test]:
    tests: dict[str, Test] = {}
    for name, words in listed("unit_tests", "fortran_tests"):
        tests[name] = partial(run_program, words)
    for name, words in listed("mpi_tests", "mpi_fortran_tests") if MPIRUN else []:
        tests.update({f"{name} -n {ranks}": partial(run_on, ranks, words) for ranks in RANKS})
    for path in sorted((ROOT / "tests").glob("*/*_test.py")):
        for name, function in runpy.run_path(str(path)).items():
            if name.startswith("test_") and (MPIRUN or path.parent.name != "mpi"):
                tests[f"{path.relative_to(ROOT)} {name}"] = function
    return tests


def failure_of(test: Test) -> str:
    with tempfile.TemporaryDirectory() as folder:
        try:
            test(Path(folder))
        except Exception:
            return traceback.format_exc(limit=-2)
    return ""


def main() -> int:
    # Tests run side by side, so idle threads must not spin.
    os.environ.update(OMP_WAIT_POLICY="passive", OPENBLAS_NUM_THREADS="1")
    locales = tempfile.TemporaryDirectory()
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", f"{locales.name}/comma"], check=True)
    os.environ["MORPH_LOCALES"] = locales.name
    tests = {name: test for name, test in collect().items() if "".join(sys.argv[1:]) in name}
    if skip := os.environ.get("SKIP"):
        tests = {name: test for name, test in tests.items() if not re.search(skip, name)}
    failed = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, failure in zip(tests, pool.map(failure_of, tests.values())):
            print("FAILED" if failure else "ok    ", name, flush=True)
            print(failure, end="")
            failed += bool(failure)
    if not MPIRUN:
        print("MPI was not found, so libmorph_mpi is not tested")
    print(f"{len(tests) - failed} passed, {failed} failed")
    return int(failed > 0 or not tests)


if __name__ == "__main__":
    sys.exit(main())
