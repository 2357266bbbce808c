"""Makes OpenFOAM cases, and runs OpenFOAM's own tools on them."""

import os
import re
import subprocess
from pathlib import Path

MESH = "constant/polyMesh"
CUBE = "(0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1)"
SIDES = {"x0": "(0 4 7 3)", "x1": "(1 2 6 5)", "y0": "(0 1 5 4)", "y1": "(3 7 6 2)", "z0": "(0 3 2 1)", "z1": "(4 5 6 7)"}


def put_dictionary(case: Path, name: str, text: str) -> None:
    (case / "system").mkdir(parents=True, exist_ok=True)
    (case / "system" / name).write_text(f"FoamFile {{version 2.0; format ascii; class dictionary; object {name};}}\n{text}\n")


def foam(case: Path, *words: str, settings: str = "") -> str:
    put_dictionary(case, "controlDict", f"startFrom startTime; startTime 0; deltaT 1; writeInterval 1; writePrecision 15; {settings}")
    put_dictionary(case, "fvSchemes", "divSchemes {} gradSchemes {} laplacianSchemes {}")
    put_dictionary(case, "fvSolution", "")
    done = subprocess.run(words, cwd=case, capture_output=True, text=True,
                          env={"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "PWD": str(case)})
    assert done.returncode == 0 and "Warning" not in done.stdout + done.stderr, done.stdout + done.stderr
    return done.stdout


def check(case: Path) -> str:
    report = foam(case, "checkMesh", "-constant")
    assert "Mesh OK" in report, report
    return report


def figure(report: str, label: str) -> float:
    return float(re.findall(label + r" *([-+.e\d]*\d)", report)[0])


def block(case: Path, cells: str, types: dict[str, str], settings: str = "", corners: str = CUBE, hexahedron: str = "0 1 2 3 4 5 6 7",
          sides: dict[str, str] = SIDES) -> Path:
    patches = "".join(f"{name} {{type {types.get(name, 'wall')}; faces ({face});}}" for name, face in sides.items())
    put_dictionary(case, "blockMeshDict", f"vertices ({corners}); blocks (hex ({hexahedron}) ({cells}) simpleGrading (1 1 1)); boundary ({patches});")
    foam(case, "blockMesh", settings=settings)
    return case


def files(case: Path) -> dict[str, bytes]:
    return {str(path.relative_to(case / MESH)): path.read_bytes() for path in (case / MESH).rglob("*") if path.is_file()}
