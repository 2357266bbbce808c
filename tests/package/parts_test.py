"""The build finds its optional parts by compiling against them. Mock compilers and a mock package
manager stand for incomplete installations."""

import os
import shutil
import subprocess
from pathlib import Path

from support.paths import ROOT

ALL_PARTS = {"zlib", "cgns", "mpi", "fortran", "mpi-fortran"}


def script(path: Path, body: str) -> Path:
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def compiler_lacking(folder: Path, word: str = "nothing at all") -> Path:
    """It accepts every program, unless its arguments or its source file have that word."""
    return script(folder / f"lacking-{word.replace(' ', '-')}",
                  f'! {{ echo "$@"; cat "$1"; }} | grep -F -e "{word}" >&2')


def make(folder: Path, *words: object) -> "subprocess.CompletedProcess[str]":
    """It has none of the settings of the make that runs the tests, and prefers programs in bin/."""
    return subprocess.run(["make", "-s", "-C", ROOT, f"BUILD={folder}/build", *map(str, words)],
                          env={"PATH": f"{folder}/bin:{os.environ['PATH']}"}, capture_output=True, text=True)


def mock_settings(folder: Path, **changes: object) -> list[str]:
    complete: dict[str, object] = dict.fromkeys(["CC", "FC", "MPICC", "MPIFC"], compiler_lacking(folder))
    return [f"{name}={value}" for name, value in (complete | changes).items()]


def left_out(folder: Path, **changes: object) -> set[str]:
    done = make(folder, "parts", *mock_settings(folder, **changes))
    assert done.returncode == 0, done.stderr
    built, missing = (set(line.split(": ")[1].split()) - {"none"} for line in done.stdout.splitlines())
    assert built == ALL_PARTS - missing
    return missing


def test_a_part_is_left_out_without_its_header_or_module(folder: Path) -> None:
    assert left_out(folder) == set()
    assert left_out(folder, CC=compiler_lacking(folder, "zlib.h")) == {"zlib"}
    assert left_out(folder, CC=compiler_lacking(folder, "cgnslib.h")) == {"cgns"}
    assert left_out(folder, MPICC=compiler_lacking(folder, "mpi.h")) == {"mpi", "mpi-fortran"}
    assert left_out(folder, MPIFC=compiler_lacking(folder, "mpi_f08")) == {"mpi-fortran"}
    assert left_out(folder, FC=compiler_lacking(folder, "iso_c_binding")) == {"fortran", "mpi-fortran"}


def test_a_part_is_left_out_without_its_compiler_or_on_request(folder: Path) -> None:
    for absent in "", folder / "absent":
        assert left_out(folder, MPICC=absent) == {"mpi", "mpi-fortran"}
        assert left_out(folder, MPIFC=absent) == {"mpi-fortran"}
        assert left_out(folder, FC=absent) == {"fortran", "mpi-fortran"}
    assert left_out(folder, ZLIB_LIBS="", CGNS_LIBS="") == {"zlib", "cgns"}


def test_a_header_without_its_library_is_not_enough(folder: Path) -> None:
    assert {"zlib", "cgns"} <= left_out(folder, CC="cc", ZLIB_LIBS="-lm", CGNS_LIBS="-lm")


def test_nothing_is_built_with_an_mpicc_that_lacks_mpi_h(folder: Path) -> None:
    (folder / "mpi.h").write_text('#error "mpi.h is not installed"\n')
    mpicc = script(folder / "bin/mpicc", f'exec cc -I{folder} "$@"')
    plan = make(folder, "-n", "demo", "install", "test")
    assert plan.returncode == 0 and "pitch_c" in plan.stdout, plan.stderr
    assert not [word for word in (mpicc.name, "mpifort", "libmorph_mpi", "mpi_tests") if word in plan.stdout]
    reason = make(folder, "probe-mpi")
    assert reason.returncode != 0 and "mpi.h is not installed" in reason.stderr


def mock_debian(folder: Path, on_install: str = ":") -> Path:
    """A system with no packages, on which installing does only that. Returns the log of apt-get."""
    log = folder / "apt.log"
    log.write_text("")
    script(folder / "bin/dpkg-query", "exit 1")
    script(folder / "bin/sudo", 'exec "$@"')
    script(folder / "bin/mpirun", ":")
    script(folder / "bin/apt-get", f'echo "$@" >> {log}\n[ "$1" != install ] || {on_install}')
    return log


def test_parts_are_looked_for_after_deps_has_installed_them(folder: Path) -> None:
    compiler = Path(shutil.copy(compiler_lacking(folder, "zlib.h"), folder / "compiler"))
    log = mock_debian(folder, f"cp {compiler_lacking(folder)} {compiler}")
    assert make(folder, "-n", "deps").returncode == 0 and log.read_text() == ""
    assert left_out(folder, CC=compiler) == {"zlib"}
    done = make(folder, "deps", "parts", *mock_settings(folder, CC=compiler))
    assert done.stdout.endswith("left out: none\n") and "zlib1g-dev" in log.read_text()


def test_make_stops_if_deps_fails(folder: Path) -> None:
    mock_debian(folder, "exit 100")
    done = make(folder, "deps", "parts", *mock_settings(folder))
    assert done.returncode != 0 and done.stdout == "" and "could not be installed" in done.stderr


def test_deps_installs_mpi_for_the_tests_unless_one_works(folder: Path) -> None:
    broken, working = compiler_lacking(folder, "mpi.h"), compiler_lacking(folder)
    for goal, mpicc, is_installed in [("test", broken, True), ("test-quick", broken, True),
                                      ("test", working, False), ("test", "", False), ("demo", broken, False)]:
        log = mock_debian(folder)
        subprocess.run(["sh", ROOT / ".ci/deps", "openblas", goal], check=True, capture_output=True,
                       env={"PATH": f"{folder}/bin:{os.environ['PATH']}", "MPICC": str(mpicc)})
        assert ("libopenmpi-dev" in log.read_text()) == is_installed, (goal, mpicc)
