"""Runs the tutorial and the README's program as a reader would, after make demo."""

import math
import re
import subprocess
from pathlib import Path

from docs.pages import README, blocks
from support.command import info
from support.paths import BIN, BUILD, LIB, ROOT

# The reader's compilers stand for those of this build, whose library may need a sanitizer's flags.
PRELUDE = """
exec 2>&1
cc() { command ${CC:-cc} $CFLAGS $LDFLAGS -Wall -Wextra -Werror "$@"; }
gfortran() { command ${FC:-gfortran} $FFLAGS $LDFLAGS "$@"; }
"""
SEPARATOR = "-- end of a block --"
NUMBER = re.compile(r"-?\d+\.\d+")


def make_demo(folder: Path) -> None:
    (folder / "build/demo").mkdir(parents=True)
    for name, target in {"include": ROOT / "include", "examples": ROOT / "examples", "lib": LIB,
                         "build/bin": BIN, "build/fortran": BUILD / "fortran"}.items():
        (folder / name).symlink_to(target)
    subprocess.run([BIN / "pitch_c", "build/demo"], cwd=folder, check=True, capture_output=True)


def run_in_one_shell(folder: Path, scripts: list[str]) -> list[str]:
    """The output of each script."""
    done = subprocess.run(["sh", "-ec", PRELUDE + f"echo '{SEPARATOR}'\n".join(scripts)], cwd=folder,
                          stdout=subprocess.PIPE, text=True, timeout=600)
    assert done.returncode == 0, done.stdout
    return done.stdout.split(SEPARATOR)


def says_the_same(shown: str, printed: str) -> bool:
    """Decimal numbers may differ in their last digits."""
    return NUMBER.sub("#", shown).split() == NUMBER.sub("#", printed).split() and all(
        math.isclose(float(a), float(b), rel_tol=1e-3) for a, b in zip(NUMBER.findall(shown), NUMBER.findall(printed)))


def test_the_tutorial_prints_what_it_shows(folder):
    make_demo(folder)
    found = blocks(ROOT / "docs/tutorial.md")
    outputs = run_in_one_shell(folder, [block.text for block in found if block.language == "sh"])
    remaining, output = iter(outputs), ""
    for block in found:
        if block.language == "sh":
            output = next(remaining)
        for line in block.text.splitlines() if block.language == "text" else []:
            assert any(says_the_same(line, printed) for printed in output.splitlines()), (line, output)
    adjoint, differences = map(float, re.findall(r"dJ/da, \w+ += (\S+)", outputs[-1]))
    assert math.isclose(adjoint, differences, rel_tol=1e-6)
    assert (folder / "build/demo/rotated.svg").is_file() and not (folder / "build/demo/gone.su2").exists()


def test_the_readme_s_program_moves_the_demo_s_mesh(folder):
    make_demo(folder)
    program, commands = blocks(README)
    (folder / "plunge.f90").write_text(program.text)
    run_in_one_shell(folder, [commands.text])
    before, after = (folder / "build/demo" / name for name in ("aerofoil.su2", "plunged.su2"))
    assert info(folder, after)["nodes"] == info(folder, before)["nodes"]
    first_y = [float(re.findall(r"NPOIN.*\n\S+\s+(\S+)", path.read_text())[0]) for path in (before, after)]
    assert math.isclose(first_y[1] - first_y[0], 0.5)
