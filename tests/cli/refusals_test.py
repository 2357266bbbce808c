"""Pictures beside a mesh, high-order cells and OpenFOAM's pyramids, as a user meets them."""

import json
import math

from support.command import morph


def write_quadratic_channel(folder, heights):
    """Four nine-node cells along a unit wall in each layer. Returns the nodes."""
    rows = [0.0]
    for height in heights:
        rows += [rows[-1] + height / 2, rows[-1] + height]
    nodes = [(i / 8, y) for y in rows for i in range(9)]
    elements = [f"8 2 1 1 {i + 1} {i + 3} {i + 2}" for i in range(0, 8, 2)]
    for first in (18 * j + i + 1 for j in range(len(heights)) for i in range(0, 8, 2)):
        elements += ["10 2 2 2 " + " ".join(str(first + k) for k in (0, 2, 20, 18, 1, 11, 19, 9, 10))]
    (folder / "in.msh").write_text("\n".join([
        "$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", "1", '1 1 "wall"', "$EndPhysicalNames",
        "$Nodes", str(len(nodes)), *(f"{k} {x} {y} 0" for k, (x, y) in enumerate(nodes, 1)), "$EndNodes",
        "$Elements", str(len(elements)), *(f"{k} {line}" for k, line in enumerate(elements, 1)), "$EndElements", ""]))
    return nodes


MOVE = ["deform", "in.msh", "-o", "out.msh", "--move", "wall", "--partial", "--displacements", "wall.dat"]


def test_a_high_order_cell_may_not_fold_between_its_corners(folder):
    write_quadratic_channel(folder, [0.25] * 4)
    (folder / "wall.dat").write_text("3 0.1 0\n")
    morph(folder, *MOVE)
    (folder / "wall.dat").write_text("3 0.2 0\n")  # past the corner node at x = 0.5
    assert json.loads(morph(folder, *MOVE, "--json", status=3).stdout)["inverted"] > 0


def test_high_order_cells_keep_their_height_between_their_corners(folder):
    nodes = write_quadratic_channel(folder, [1e-4 * 3**k for k in range(8)])
    (folder / "wall.dat").write_text("".join(f"{i} 0 {0.03 * math.sin(math.pi * i / 8) ** 2}\n" for i in range(9)))
    morph(folder, *MOVE)
    lines = (folder / "out.msh").read_text().partition("$Nodes\n")[2].splitlines()[1:]
    moved = [tuple(map(float, line.split()[1:3])) for line in lines[:len(nodes)]]
    assert all(abs(math.dist(moved[i], moved[i + 9]) / 5e-5 - 1) < 0.01 for i in (3, 4, 5))


def test_the_picture_of_a_refusal_shows_the_inverted_mesh(folder):
    write_quadratic_channel(folder, [0.25] * 4)
    (folder / "wall.dat").write_text("2 0.4 0\n")
    done = morph(folder, *MOVE, "--view", "refused.vtu", status=3)
    assert "shows the refused mesh" in done.stderr and not (folder / "out.msh").exists()
    assert json.loads(morph(folder, "quality", "refused.vtu", "--json").stdout)["inverted"] > 0


def test_a_picture_that_fails_or_clashes_leaves_the_mesh_alone(folder):
    write_quadratic_channel(folder, [0.25] * 4)
    (folder / "wall.dat").write_text("2 0 0.01\n")
    (folder / "sub").mkdir()
    morph(folder, *MOVE, "--view", "absent/view.svg", status=1)
    clash = morph(folder, *MOVE[:3], "out.vtu", *MOVE[4:], "--view", "sub/../out.vtu", status=2)
    assert "same file" in clash.stderr and not list(folder.glob("out.*"))


def test_failed_face_pyramids_are_warned_of(folder):
    """A thin slab, one of whose corners rises and thickens, so that its centre leaves it."""
    points = [(i, j, 0.01 * k) for k in range(2) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
    (folder / "in.su2").write_text("\n".join([
        "NDIME= 3", "NELEM= 1", "12 0 1 2 3 4 5 6 7", "NPOIN= 8", *(f"{x} {y} {z}" for x, y, z in points),
        "NMARK= 1", "MARKER_TAG= wall", "MARKER_ELEMS= 2", "9 0 3 2 1", "9 4 5 6 7", ""]))
    for rise, is_warned in (0.001, False), (1, True):
        (folder / "wall.dat").write_text(f"2 0 0 {rise}\n6 0 0 {1.05 * rise}\n")
        done = morph(folder, "deform", "in.su2", "-o", f"case{rise}/", *MOVE[4:])
        assert ("face pyramids" in done.stderr) == is_warned, done.stderr
