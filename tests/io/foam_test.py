"""OpenFOAM meshes through the command, judged by OpenFOAM's own tools."""

import gzip
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np

from support.command import info, morph
from support.foam import CUBE, MESH, SIDES, block, check, figure, files, foam
from support.paths import BIN, HAS_ZLIB


def types_of(case: Path) -> dict[str, str]:
    return dict(re.findall(r"(\S+)\s*\{\s*type\s+(\w+);", (case / MESH / "boundary").read_text()))


def test_only_the_points_change_in_each_encoding(folder: Path) -> None:
    for name, settings in [("text", ""), ("binary", "writeFormat binary;")] + [("gzipped", "writeCompression on;")] * HAS_ZLIB:
        case = block(folder / name, "3 3 3", {side: "symmetryPlane" for side in SIDES if side[0] != "x"}, settings)
        (case / MESH / "sets").mkdir()
        (case / MESH / "sets/note").write_text("kept")
        morph(folder, "deform", case, "-o", "out/a.foam", "--move", "x1", "--translate", "0.25,0,0")
        old, new = files(case), files(folder / "out")
        assert old.keys() == new.keys() and (folder / "out/a.foam").exists()
        assert [key for key in old if old[key] != new[key]] == ["points.gz" if name == "gzipped" else "points"]
        assert name != "gzipped" or b"1.25" in gzip.decompress(new["points.gz"])
        assert abs(figure(check(folder / "out"), "Total volume =") - 1.25) < 1e-12


def test_cases_one_cell_thick_stay_valid(folder: Path) -> None:
    thin = block(folder / "thin", "6 6 1", {"z0": "empty", "z1": "empty", "x0": "cyclic; neighbourPatch x1", "x1": "cyclic; neighbourPatch x0",
                                            "none": "symmetryPlane", "a": "cyclic; neighbourPatch b", "b": "cyclic; neighbourPatch a"},
                 sides={**SIDES, "none": "", "a": "", "b": "", "rest": ""})
    wedge = block(folder / "wedge", "6 6 1", {"front": "wedge", "back": "wedge", "axis": "empty", "x0": "symmetryPlane", "x1": "symmetry"},
                  corners="(0 0 0) (1 0 0) (1 1 -0.04) (0 1 -0.04) (1 1 0.04) (0 1 0.04)", hexahedron="0 1 2 3 0 1 4 5",
                  sides={"front": "(0 1 4 5)", "back": "(0 3 2 1)", "y1": "(3 5 4 2)", "x0": "(0 5 3 0)", "x1": "(1 2 4 1)", "axis": "(0 1 1 0)"})
    morph(folder, "deform", thin, "-o", thin, "--move", "y1", "--translate", "0.1,0.2,0")
    morph(folder, "deform", wedge, "-o", wedge, "--move", "y1", "--scale", "1,1.2,1.2", "--about", "0,0,0")
    assert abs(figure(check(thin), "Total volume =") - 1.2) < 1e-12
    assert abs(figure(check(wedge), "Total volume =") - 0.04 * 1.44) < 1e-12


def test_polyhedra_agree_with_check_mesh(folder: Path) -> None:
    case = block(folder / "case", "3 3 3", {}, corners=CUBE.replace("(1 1 0)", "(1.5 1 0)").replace("(1 1 1)", "(1.5 1 1)"))
    (case / MESH / "sets").mkdir()
    (case / MESH / "sets/middle").write_text("FoamFile {version 2.0; format ascii; class cellSet; object middle;} 1(13)")
    foam(case, "refineHexMesh", "middle", "-overwrite")
    report = check(case)
    quality = json.loads(morph(folder, "quality", case, "--json").stdout)
    assert figure(report, "polyhedra:") == 18 and "polyhedron: 18" in morph(folder, "info", case).stdout
    assert quality["cells"] == 34 and quality["inverted"] == 0
    assert np.allclose([quality["non_orthogonality"]["max"], np.degrees(np.arccos(quality["orthogonality"]["mean"])),
                        quality["openfoam_skewness"]["max"], quality["openfoam_aspect_ratio"]["max"], quality["volume"]["min"]],
                       [figure(report, label) for label in ("orthogonality Max:", "average:", "Max skewness =", "Max aspect ratio =", "Min volume =")],
                       rtol=1e-9, atol=0)
    assert "zones, sets" in morph(folder, "convert", case, "-o", "between.vtk").stderr
    morph(folder, "convert", "between.vtk", "-o", "new", "--format", "openfoam-binary")
    again = check(folder / "new")
    assert all(np.isclose(figure(again, label), figure(report, label)) for label in ("polyhedra:", "internal faces:", "Max skewness ="))


def test_warped_faces_agree_with_check_mesh(folder: Path) -> None:
    case = block(folder / "case", "2 2 2", {}, corners=CUBE.replace("(1 1 1)", "(1.9 1.4 2)").replace("(0 0 0)", "(0.2 -0.5 0.1)"))
    report, quality = check(case), json.loads(morph(folder, "quality", case, "--json").stdout)
    expected = [figure(report, "orthogonality Max:"), figure(report, "Max skewness =")]
    assert np.allclose([quality[f"openfoam_{name}"]["max"] for name in ("non_orthogonality", "skewness")], expected, rtol=1e-9, atol=0)
    assert abs(quality["non_orthogonality"]["max"] - expected[0]) > 1e-4


def written_afresh(folder: Path, corners: str, types: dict[str, str], format_name: str) -> Path:
    """The case `new`, refined from a hexahedron's six tetrahedra, so that no file can be copied."""
    around = [1, 2, 3, 7, 4, 5, 1]
    cells = "".join(f"10 0 {a} {b} 6\n" for a, b in zip(around, around[1:]))
    text = f"NDIME= 3\nNELEM= 6\n{cells}NPOIN= 8\n" + corners.replace("(", "").replace(")", "\n") + "NMARK= 6\n"
    for name, side in SIDES.items():
        a, b, c, d = side.strip("()").split()
        halves = f"5 {a} {b} {c}\n5 {a} {c} {d}\n"  # each side's diagonal starts at its first corner
        text += f"MARKER_TAG= {name}\nMARKER_ELEMS= 2\n{halves}"
    (folder / "six.su2").write_text(text)
    morph(folder, "convert", "six.su2", "-o", "case/")
    boundary = folder / "case" / MESH / "boundary"
    boundary.write_text(re.sub(r"(\w+)\s*\{\s*type patch", lambda patch: f"{patch[1]} {{type {types.get(patch[1], 'wall')}", boundary.read_text()))
    morph(folder, "refine", "case", "-o", "new", "--uniform", "--passes", 2, "--format", format_name)
    return folder / "new"


def test_cyclic_sides_are_written_face_for_face(folder: Path) -> None:
    rotation = "; transform rotational; rotationAxis (0 0 1); rotationCentre (5 0 0)"
    types = {"y0": "cyclic; neighbourPatch y1" + rotation, "y1": "cyclic; neighbourPatch y0" + rotation,
             "z0": "cyclic; neighbourPatch z1", "z1": "cyclic; neighbourPatch z0", "x0": "symmetryPlane", "x1": "symmetry"}
    written_afresh(folder, " ".join(f"(6 0 {z}) (7 0 {z}) (6.2 1.6 {z}) (5.6 0.8 {z})" for z in (0, 1)), types, "openfoam-binary")
    assert types_of(folder / "new") == types_of(folder / "case")
    assert figure(check(folder / "new"), r"location match \(average") < 1e-12
    text = (folder / "new" / MESH / "boundary").read_text()
    assert np.allclose([[float(x) for x in centre.split()] for centre in re.findall(r"rotationCentre \((.*)\)", text)], [[5, 0, 0]] * 2)


def test_a_separation_has_the_sign_that_each_line_of_openfoam_wants(folder: Path) -> None:
    case = written_afresh(folder, CUBE, {"z0": "cyclic; neighbourPatch z1", "z1": "cyclic; neighbourPatch z0"}, "openfoam")
    text = (case / MESH / "boundary").read_text()
    for key, of_z0 in ("separationVector", 1), ("separation", -1):
        vectors = [[float(x) for x in vector.split()] for vector in re.findall(key + r" \((.*)\)", text)]
        assert np.allclose(vectors, [[0, 0, of_z0], [0, 0, -of_z0]])
    check(case)  # OpenFOAM warns of a wrong sign


def test_a_2d_mesh_is_extruded_and_tidied(folder: Path) -> None:
    (folder / "flat.su2").write_text("NDIME= 2\nNELEM= 3\n9 0 1 4 3\n5 1 4 2\n9 2 5 5 4\nNPOIN= 7\n0 0\n1 0\n2 0\n0 1\n1 1\n2 1\n9 9\nNMARK= 4\n"
                                     "MARKER_TAG= my wall;\nMARKER_ELEMS= 2\n3 1 0\n3 1 2\nMARKER_TAG= my_wall_\nMARKER_ELEMS= 1\n3 0 3\n"
                                     "MARKER_TAG= 1\nMARKER_ELEMS= 1\n3 2 5\nMARKER_TAG= cut\nMARKER_ELEMS= 1\n3 1 4\n")
    warnings = morph(folder, "convert", "flat.su2", "-o", "case/").stderr
    assert all(part in warnings for part in ("1 nodes that are in no cell", "'cut' are left out", "'my_wall__2'", "one cell thick", "2 boundary faces"))
    assert types_of(folder / "case") == {"my_wall__2": "patch", "my_wall_": "patch", "patch_1": "patch", "defaultFaces": "patch", "frontAndBack": "empty"}
    report = check(folder / "case")
    assert [figure(report, label) for label in ("points:", "hexahedra:", "prisms:", "Total volume =")] == [12, 1, 2, 2]


def test_a_full_disk_leaves_the_old_mesh_whole(folder: Path) -> None:
    case, out = block(folder / "case", "8 8 8", {}), block(folder / "out", "1 1 1", {})
    old = files(out)
    for name in "openfoam", "openfoam-binary":
        done = subprocess.run(["sh", "-c", 'trap "" XFSZ; ulimit -f 8; exec "$@"', "sh", BIN / "morph", "convert", case, "-o", out, "--format", name],
                              capture_output=True)
        assert done.returncode == 1 and b"cannot write" in done.stderr
        assert files(out) == old and os.listdir(out / "constant") == ["polyMesh"]
    assert info(folder, out)["cells"] == 1
