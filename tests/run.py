"""Runs every test, or those whose name contains the argument, each in an empty folder."""

import importlib
import os
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from support.paths import BIN, ROOT

Test = Callable[[Path], None]


def run_program(words: list[str], folder: Path) -> None:
    done = subprocess.run(words, cwd=folder, capture_output=True, errors="replace", timeout=600)
    assert done.returncode == 0, f"exit status {done.returncode}\n{done.stdout}{done.stderr}"


def collect() -> dict[str, Test]:
    tests: dict[str, Test] = {}
    for program in ("unit_tests", "fortran_tests"):
        for line in subprocess.check_output([BIN / program, "--list"], text=True).splitlines():
            file, name = line.split()
            tests[f"{file} {name}"] = partial(run_program, [str(BIN / program), name])
    for path in sorted((ROOT / "tests").glob("*/*_test.py")):
        module = importlib.import_module(f"{path.parent.name}.{path.stem}")
        for name, function in vars(module).items():
            if name.startswith("test_"):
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
    tests = {name: test for name, test in collect().items() if "".join(sys.argv[1:]) in name}
    failed = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, failure in zip(tests, pool.map(failure_of, tests.values())):
            print("FAILED" if failure else "ok    ", name, flush=True)
            print(failure, end="")
            failed += bool(failure)
    print(f"{len(tests) - failed} passed, {failed} failed")
    return int(failed > 0 or not tests)


if __name__ == "__main__":
    sys.exit(main())
