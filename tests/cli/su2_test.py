"""morph su2 finds files and markers as SU2_DEF does."""

import runpy

from cli.command_test import nodes_of, write_case
from support.command import info, morph
from support.paths import BUILD, ROOT

KEYS = {"DV_KIND": "SURFACE_FILE", "DV_MARKER": "( lowwall )", "MARKER_EULER": "( lowwall )",
        "MARKER_SYM": "( left )", "MESH_FILENAME": "in.su2", "DV_FILENAME": "wall.dat"}


def run(folder, status=0, **changes):
    """Returns the messages. A key that is set to None is left out."""
    (folder / "case.cfg").write_text("".join(f"{key}= {value}\n" for key, value in (KEYS | changes).items() if value), encoding="utf-8")
    return morph(folder, "su2", "case.cfg", "-q", status=status).stderr


def test_names_may_be_in_brackets_and_have_either_extension(folder):
    write_case(folder)
    assert run(folder, MESH_FILENAME="(in.cgns)", DV_FILENAME="{ wall.dat }", MESH_OUT_FILENAME="[a.cgns]", DEFORM_LIMIT="\u00a0( 9 )") == ""
    assert run(folder, MESH_OUT_FILENAME="b(2).v1") == ""
    assert nodes_of(folder / "a.su2")[0] == nodes_of(folder / "b(2).v1.su2")[0] == (0, 0.1)


def test_an_unsteady_case_reads_the_file_of_step_zero(folder):
    for name, height in (("wall_00000.dat", 0.03), ("wall.dat_00000.dat", 0.06)):
        write_case(folder, height)
        (folder / "wall.dat").rename(folder / name)
        said = run(folder, TIME_MARCHING="TIME_STEPPING")
        assert nodes_of(folder / "mesh_out.su2")[0] == (0, height) and ("wall_00000.dat is not" in said) == (height == 0.06)


def test_surplus_markers_pass_only_if_all_of_the_mesh_is_listed(folder):
    write_case(folder)
    assert run(folder, MARKER_SYM="( left, far )", MARKER_INTERNAL="( cut )", MARKER_PERIODIC="( a, b, 0,0,0, 0,0,0, 1,0,0 )") == ""
    assert "MARKER_SYM names 'lft'" in run(folder, 1, MARKER_SYM="( lft )")
    assert "DV_MARKER names 'flap'" in run(folder, DV_MARKER="( lowwall, flap )")
    assert "DV_MARKER names 'flap'" in run(folder, 1, DV_MARKER="( flap )")


def test_misspelt_keys_are_warned_of_once(folder):
    write_case(folder)
    for key in ("MARKER_SYMMETRY", "MAKRER_SYM", "DEFORM_LIMT", "MESH_OUT_FILE_NAME"):
        assert run(folder, **{"MARKER_SYM": None, "MARKER_FAR": "( left )", key: "1"}).count(key) == 1
    assert "'left' no boundary condition" in run(folder, MARKER_SYM=None, SYMMETRY="( left )")
    assert run(folder, HOLD_GRID_FIXED_COORD="( 0, 0, 0, 1, 1, 1 )", MULTIZONE_MESH="NO") == ""


def test_markers_and_motions_in_turns_are_warned_of(folder):
    write_case(folder)
    start, shift = ["deform", "in.su2", "-o", "out.su2", "-q", "--set", "check=off"], ["--translate", "0,0.01"]
    assert morph(folder, *start, "--move", "left", "--move", "low wall", *shift, *shift).stderr == ""
    expected = nodes_of(folder / "out.su2")
    for words in (["--move", "left", *shift, "--move", "low wall", *shift], [*shift, "--move", "left", *shift, "--move", "low wall"]):
        assert "acts on all the moving markers" in morph(folder, *start, *words).stderr
        assert nodes_of(folder / "out.su2") == expected


def test_cgns_markers_may_go_by_their_sections(folder):
    cgns = runpy.run_path(str(ROOT / "tests/io/cgns_test.py"))  # the package's name is also Python's own
    section, sides = cgns["section"], cgns["SIDES"]
    cgns["save"](folder / "in.cgns", [cgns["zone"](
        "z", cgns["CUBE"], 1, section("cells", 17, 1, [range(1, 9)]), section("the floor", 7, 2, sides[:1]),
        section("lid", 7, 3, sides[1:2]), cgns["conditions"](cgns["condition"]("ends", "BCWall", "ElementRange", [[2], [3]])))])
    (folder / "wall.dat").write_text("".join(f"{k} {x} {y} 0.25\n" for k, (x, y, _) in enumerate(cgns["CUBE"][:4])))
    keys = {"MESH_FILENAME": "in", "MESH_FORMAT": "CGNS", "DV_MARKER": "thefloor", "MARKER_EULER": None, "MARKER_SYM": None}
    if "cgns" not in (BUILD / "settings").read_text():
        assert "built without it" in run(folder, 1, **keys)
        return
    for far, rest in (("lid", "lid"), (None, "ends")):
        assert run(folder, MARKER_FAR=far, **keys) == ""
        assert [(m["name"], m["faces"]) for m in info(folder, "mesh_out.su2")["markers"]] == [("thefloor", 1), (rest, 1)]
        assert "\n0 0 0.25 0\n" in (folder / "mesh_out.su2").read_text()
