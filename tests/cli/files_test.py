"""Quick motions, SU2 cases, pictures and descriptions, from the command line."""

import gzip
import json
import math
import re
from xml.etree import ElementTree

import meshio
import numpy as np
from cli.command_test import N, nodes_of, write_case
from support.command import info, morph
from support.paths import HAS_ZLIB

MOVE = ["deform", "in.su2", "-o", "out.su2", "--move", "low wall", "--free", "left", "--set", "check=off"]
NAME = "<b>\"Flügel\" & 'co' \\"


def wall_after(folder, *words):
    morph(folder, *MOVE, *words)
    return np.array(nodes_of(folder / "out.su2")[:N])


def test_affine_motions_act_in_order_about_their_centre(folder):
    write_case(folder)
    x = np.linspace(0, 1, N)
    assert np.array_equal(wall_after(folder, "--translate", "0,-0.25"), np.c_[x, 0 * x - 0.25])
    assert np.allclose(wall_after(folder, "--rotate", "30"), (0.5, 0) + np.outer(x - 0.5, (0.75 ** 0.5, 0.5)), 0, 1e-15)
    moved = wall_after(folder, "--scale", "2,1", "--translate", "1,0", "--rotate", "-90", "--about", "0,0")
    assert np.allclose(moved, np.c_[1 + 0 * x, -2 * x], 0, 1e-15)
    for words, part in ((["--translate", "1"], "not 2 numbers"), (["--rotate", "nan"], "not an angle"),
                        (["--translate", "0,0", "--about", "0,0"], "needs --rotate"), (["--quiet"], "--positions FILE is missing")):
        assert part in morph(folder, *MOVE, *words, status=2).stderr


def test_rotations_in_space_are_right_handed(folder):
    corners = "".join(f"{k & 1} {k >> 1 & 1} {k >> 2}\n" for k in (0, 1, 2, 4))
    (folder / "in.su2").write_text(f"NDIME= 3\nNELEM= 1\n10 0 1 2 3\nNPOIN= 4\n{corners}"
                                   "NMARK= 1\nMARKER_TAG= a\nMARKER_ELEMS= 2\n5 0 1 2\n5 0 1 3\n")
    morph(folder, "deform", "in.su2", "-o", "out.su2", "--move", "a", "--rotate", "120,1,1,1", "--about", "0,0,0")
    assert np.allclose(np.loadtxt(folder / "out.su2", skiprows=4, max_rows=4), np.eye(4)[[0, 2, 3, 1], 1:], 0, 1e-15)


def test_displacements_and_partial_files_need_their_flags(folder):
    write_case(folder)
    (folder / "some.csv").write_text("node,x,y,dx,dy\n2,9,9,0,0.125\n")
    assert "is missing" in morph(folder, *MOVE, "--displacements", "some.csv", status=1).stderr
    assert wall_after(folder, "--displacements", "some.csv", "--partial")[1:4].tolist() == [[0.125, 0], [0.25, 0.125], [0.375, 0]]
    assert wall_after(folder, "--positions", "some.csv", "--partial")[1:3].tolist() == [[0.125, 0], [9, 9]]
    (folder / "some.csv").write_text("40 0 0\n")
    assert "is missing" in morph(folder, *MOVE, "--positions", "some.csv", "--partial", status=1).stderr


def test_gzipped_files_give_the_same_result(folder):
    write_case(folder)
    morph(folder, *MOVE, "--positions", "wall.dat")
    for name in ("in.su2", "wall.dat"):
        text = (folder / name).read_bytes()
        (folder / f"{name}.gz").write_bytes(gzip.compress(text[:50]) + gzip.compress(text[50:]))
    words = ["deform", "in.su2.gz", "-o", "out.su2.gz", *MOVE[4:], "--positions", "wall.dat.gz"]
    if not HAS_ZLIB:
        assert "without it" in morph(folder, *words, status=1).stderr
        return
    morph(folder, *words)
    assert gzip.decompress((folder / "out.su2.gz").read_bytes()) == (folder / "out.su2").read_bytes()
    (folder / "in.su2.gz").write_bytes((folder / "in.su2.gz").read_bytes()[:-9])
    assert "cut short" in morph(folder, *words, status=1).stderr


CASE = """% A case
SOLVER= EULER
DV_KIND= SURFACE_FILE  % by a file
DV_MARKER= ( lowwall )
MARKER_SYM= ( \\
    left )
MARKER_INTERNAL= ( NONE )
MESH_FILENAME= in
DV_FILENAME= wall.dat
DEFORM_LINEAR_SOLVER_ITER= 5
"""


def test_an_su2_case_is_a_deformation(folder):
    write_case(folder)
    morph(folder, "deform", "in.su2", "-o", "out.su2", "--move", "low wall", "--symmetry", "left", "--positions", "wall.dat")
    lines = (folder / "wall.dat").read_text().splitlines()
    (folder / "wall.dat").write_text("\n".join(["0 1e-3 0.1", *lines[1:], ""]))  # off the plane, as SU2 allows
    (folder / "case.cfg").write_text(CASE, encoding="utf-16", newline="\r\n")
    morph(folder, "su2", "case.cfg")
    assert (folder / "mesh_out.su2").read_bytes() == (folder / "out.su2").read_bytes()
    (folder / "case.cfg").write_text(CASE + "DEFORM_KIND= RBF\nDEFORM_NONLINEAR_ITER= 3\nDEFORM_LIMIT= 5.0D-1\nMESH_OUT_FILENAME= b.su2\n")
    report = json.loads(morph(folder, "su2", "case.cfg", "--json").stdout)
    assert (report["method"], report["steps"]) == ("rbf", 3) and nodes_of(folder / "b.su2")[4 * N] == (0, 0.5)


def test_an_su2_case_may_be_periodic(folder):
    write_case(folder)
    right = "".join(f"3 {k * N + 8} {k * N + N + 8}\n" for k in range(8))
    text = (folder / "in.su2").read_text().replace("NMARK= 2", "NMARK= 3").replace("left", "per_a")
    (folder / "in.su2").write_text(f"{text}MARKER_TAG= per_b\nMARKER_ELEMS= 8\n{right}")
    assert [(m["role"], m["role_from"], m["partner"], m["flat"]) for m in info(folder, "in.su2")["markers"]] == [
        ("fixed", "default", "", True), ("periodic", "name", "per_b", True), ("periodic", "name", "per_a", True)]
    (folder / "wall.dat").write_text("".join(f"{k} {k / 8} {0.05 * math.cos(k * math.pi / 4)}\n" for k in range(N)))
    (folder / "case.cfg").write_text(re.sub(r"MARKER_SYM[^)]*", "MARKER_PERIODIC= (per_a, per_b, 0,0,0, 0,0,0, 1,0,0", CASE))
    morph(folder, "su2", "case.cfg", "-o", "out.su2")
    nodes = np.array(nodes_of(folder / "out.su2"))
    assert np.allclose(nodes[N - 1 :: N] - nodes[::N], (1, 0), 0, 1e-15) and nodes[N, 1] > 0.13


def test_keys_that_would_change_the_result_are_refused_by_name(folder):
    write_case(folder)
    for old, new, part in (("SURFACE_FILE", "HICKS_HENNE", "DV_KIND= HICKS_HENNE is not supported"),
                           ("SOLVER= EULER", "hold_grid_fixed= YES", "HOLD_GRID_FIXED= YES"),
                           ("SOLVER= EULER", "DEFORM_MESH= YES", "DEFORM_MESH= YES"),
                           ("SOLVER= EULER", "DEFORM_LIMIT= 0,5", "DEFORM_LIMIT= 0,5 is not"),
                           ("SOLVER= EULER", "DV_FILENAME= a", "case.cfg:9: DV_FILENAME is given a second time"),
                           ("\\", "", "case.cfg:6: expected KEY= value"), ("DV_MARKER", "%", "DV_MARKER is missing"),
                           ("lowwall", "wing", "DV_MARKER names 'wing'")):
        (folder / "case.cfg").write_text(CASE.replace(old, new))
        assert part in morph(folder, "su2", "case.cfg", status=1).stderr
    assert not (folder / "mesh_out.su2").exists()


def areas_in(panel):
    """Of the cells, as fractions of the panel."""
    texts = [part for path in panel if path.get("fill") != "none" for part in path.get("d", "").split("z") if "M" in part]
    rings = [np.array(re.findall(r"-?\d+", text), float).reshape(-1, 2) / float(panel.get("viewBox").split()[2]) for text in texts]
    return [abs(np.dot(x, np.roll(y, 1)) - np.dot(y, np.roll(x, 1))) / 2 for x, y in (ring.T for ring in rings)]


def test_pictures_show_every_cell_and_keep_names_as_text(folder):
    write_case(folder)
    morph(folder, *MOVE, "--translate", "0,0.1", "--view", "view.vtu")
    for encoding in ("utf-8", "latin-1"):
        (folder / "named.su2").write_text((folder / "in.su2").read_text().replace("left", NAME), encoding=encoding)
        assert info(folder, "named.su2")["markers"][1]["name"] == NAME
        morph(folder, "plot", "named.su2", "--after", "out.su2", "-o", "a.svg")
        picture = ElementTree.parse(folder / "a.svg")
        assert [title.text for title in picture.findall(".//{*}title")] == ["low wall", NAME] * 2
    before, after = map(areas_in, picture.findall("{*}svg"))
    width = float(re.findall(r"view is (\S+)", (folder / "a.svg").read_text())[0])
    assert len(before) == len(after) == 64 and np.allclose(before, 1 / 64 / width ** 2, 3e-3)
    assert abs(sum(after) * width ** 2 - 0.9) < 3e-3
    view = meshio.read(folder / "view.vtu")
    assert np.array_equal(view.points[:, :2], nodes_of(folder / "out.su2"))
    assert np.array_equal(view.point_data["displacement"][:, :2], view.points[:, :2] - nodes_of(folder / "in.su2"))
    assert view.cell_data["jacobian"][0].min() == json.loads(morph(folder, "quality", "out.su2", "--json").stdout)["jacobian"]["min"]
    assert "must end in .svg or .vtu" in morph(folder, "plot", "in.su2", "-o", "a.png", status=2).stderr


def test_flat_pictures_are_cropped_and_stacked(folder):
    points = "0 0\n4 0\n4 1\n0 1\n"
    (folder / "in.su2").write_text(f"NDIME= 2\nNELEM= 1\n9 0 1 2 3\nNPOIN= 4\n{points}NMARK= 0\n")
    morph(folder, "plot", "in.su2", "--after", "in.su2", "--measure", "distortion", "-o", "a.svg")
    picture = ElementTree.parse(folder / "a.svg")
    before, after = ([float(panel.attrib[key]) for key in ("x", "y", "width", "height")] for panel in picture.findall("{*}svg"))
    assert before[0] == after[0] and after[1] > before[1] + before[3] and 0.24 < before[3] / before[2] < 0.35
    assert picture.findtext("{*}text") == "Before"


def test_a_slice_of_a_cube_has_the_area_of_its_section(folder):
    corners = "".join(f"{(k ^ k >> 1) & 1} {k >> 1 & 1} {k >> 2}\n" for k in range(8))
    (folder / "in.su2").write_text(f"NDIME= 3\nNELEM= 1\n12 0 1 2 3 4 5 6 7\nNPOIN= 8\n{corners}NMARK= 0\n")
    for plane, area in (("z=0", 1), ("x=1", 1), ("1,1,1,1.5", 0.75 * 3 ** 0.5)):
        morph(folder, "plot", "in.su2", "--worst", "--slice", plane, "-o", "a.svg")
        width = float(re.findall(r"view is (\S+)", (folder / "a.svg").read_text())[0])
        assert np.allclose(np.array(areas_in(ElementTree.parse(folder / "a.svg").find("{*}svg"))) * width ** 2, [area], 1e-2)
    assert "no cell is in view" in morph(folder, "plot", "in.su2", "--slice", "z=2", "-o", "a.svg", status=1).stderr
