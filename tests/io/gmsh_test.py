"""Gmsh files, as Gmsh writes them and as meshio and Gmsh read them."""

import subprocess

import meshio
import numpy as np

from support.command import info, morph

# A hexahedron under a cube of tetrahedra and a pyramid, and two prisms apart from them.
SOLIDS = """
Point(1) = {0, 0, 0, 9};
Extrude{1, 0, 0}{Point{1}; Layers{1};}
Extrude{0, 1, 0}{Curve{1}; Layers{1}; Recombine;}
low[] = Extrude{0, 0, 1}{Surface{5}; Layers{1}; Recombine;};
high[] = Extrude{0, 0, 1}{Surface{low[0]};};
Point(100) = {3, 0, 0, 9};
edge[] = Extrude{1, 0, 0}{Point{100}; Layers{1};};
base[] = Extrude{0, 1, 0}{Curve{edge[1]}; Layers{1};};
prisms[] = Extrude{0, 0, 1}{Surface{base[1]}; Layers{1}; Recombine;};
Physical Volume("all") = {low[1], high[1], prisms[1]};
Physical Volume("again") = {-low[1], prisms[1]};
Physical Surface("the floor", 3) = {5, base[1]};
Physical Surface(7) = {-5};
"""

SQUARE = """
Point(1) = {0, 0, 0, 0.25}; Point(2) = {1, 0, 0, 0.25}; Point(3) = {1, 1, 0, 0.25}; Point(4) = {0, 1, 0, 0.25};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};
Physical Surface(1) = {1};
"""
SIDES = 'Physical Curve("low") = {1}; Physical Curve("right") = {2};'
SIDES += 'Physical Curve("high") = {3}; Physical Curve("left") = {4};'
TRANSLATION = "Periodic Curve{2} = {4} Translate{1, 0, 0};"
FORMATS = {"gmsh4": "-format msh41", "gmsh4-binary": "-format msh41 -bin",
           "gmsh2": "-format msh22", "gmsh2-binary": "-format msh22 -bin"}


def gmsh(folder, flags):
    subprocess.run(["gmsh", *flags.split()], cwd=folder, check=True, capture_output=True)


def generate(folder, geometry, flags):
    (folder / "in.geo").write_text(geometry + "\n")
    gmsh(folder, f"in.geo -o in.msh {flags}")
    return info(folder, "in.msh")


def test_cells_of_each_order_come_once_with_their_groups(folder):
    for order in range(1, 6):
        for is_incomplete in range(1 + (order > 1)):
            name = list(FORMATS)[(order + 2 * is_incomplete) % 4]
            # Gmsh 4.8 overruns its own arrays when it reverses an incomplete element above order 2.
            solids = SOLIDS.replace("{-", "{") if is_incomplete and order > 2 else SOLIDS
            found = generate(folder, f"{solids} Mesh.SecondOrderIncomplete = {is_incomplete};",
                             f"-3 -order {order} {FORMATS[name]}" + " -save_parametric" * (order < 3))
            assert found["format"] == name and found["shapes"].pop("tetrahedron") > 4
            assert found["shapes"] == {"hexahedron": 1, "prism": 2, "pyramid": 1}
            nodes = 4 * order if is_incomplete else (order + 1) ** 2
            floor, seven = found["markers"]
            assert (floor["name"], floor["faces"]) == ("the floor", 3)
            assert (seven["name"], seven["faces"], seven["bare_nodes"]) == ("7", 1, nodes - 4)


def test_converted_cells_are_wound_as_gmsh_winds_them(folder):
    generate(folder, SOLIDS.replace("-low", "low"), "-3")
    before = meshio.gmsh.read(folder / "in.msh")
    assert "physical groups of cells" in morph(folder, "convert", "in.msh", "-o", "a.su2").stderr
    for name in FORMATS:
        morph(folder, "convert", "a.su2", "-o", "out.msh", "--format", name)
        gmsh(folder, "out.msh -save -format msh22 -o again.msh")
        for after in meshio.gmsh.read(folder / "out.msh"), meshio.gmsh.read(folder / "again.msh"):
            for shape in "tetra", "hexahedron", "wedge", "pyramid":
                assert np.allclose(after.points[after.cells_dict[shape]], before.points[before.cells_dict[shape]])
            assert {key: list(value) for key, value in after.field_data.items()} == {"the floor": [1, 2], "7": [2, 2]}


def test_high_order_nodes_move(folder):
    for flags in FORMATS.values():
        generate(folder, SQUARE + 'Physical Curve("low") = {1}; Physical Curve("rest") = {2, 3, 4};',
                 f"-2 -order 2 {flags}")
        morph(folder, "deform", "in.msh", "-o", "out.msh", "--move", "low", "--move", "rest", "--translate", "0.01,0.02")
        before, after = meshio.gmsh.read(folder / "in.msh"), meshio.gmsh.read(folder / "out.msh")
        assert np.allclose(after.points - before.points, [0.01, 0.02, 0], rtol=0, atol=1e-9)
        assert np.array_equal(after.cells_dict["triangle6"], before.cells_dict["triangle6"])


def test_refining_keeps_the_tags_of_markers(folder):
    generate(folder, SQUARE + 'Physical Curve("low", 40) = {1}; Physical Curve(7) = {2};', "-2")
    morph(folder, "refine", "in.msh", "-o", "out.msh", "--uniform")
    tags = {name: value[0] for name, value in meshio.gmsh.read(folder / "out.msh").field_data.items()}
    assert tags == {"low": 40, "7": 7}


def partners(found):
    return {m["name"]: m["partner"] for m in found["markers"] if m["partner"]}


def test_markers_are_periodic_only_if_one_motion_maps_them(folder):
    for flags in *FORMATS.values(), "-part 2", "-save_all":
        found = generate(folder, SQUARE + SIDES + TRANSLATION, f"-2 {flags}")
        assert partners(found) == {"left": "right", "right": "left"}
        assert [m["faces"] for m in found["markers"]] == [4] * 4
    corners = SQUARE + 'Physical Curve("a") = {1, 4}; Physical Curve("b") = {2, 3};' + TRANSLATION
    for more in "", "Periodic Curve{3} = {1} Translate{0, 1, 0};":
        assert partners(generate(folder, corners + more, "-2")) == {}


def test_one_file_of_a_split_mesh_is_warned_of(folder):
    for flags in FORMATS.values():
        for extra in "", "-part_ghosts", "-part_no_topo":
            generate(folder, SQUARE + SIDES, f"-2 -part 2 {flags} {extra}")
            assert not morph(folder, "info", "in.msh").stderr
            gmsh(folder, f"in.geo -2 -part 2 -part_split -o cut.msh {flags} {extra}")
            for part in 1, 2:
                assert f"holds partition {part} but not all" in morph(folder, "info", f"cut_{part}.msh").stderr
