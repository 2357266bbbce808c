"""morph refine, with meshio as the other side."""

import json

import meshio
import numpy as np
from cli.command_test import write_case
from support.command import info, morph
from support.paths import HAS_ZLIB

N = 12


def write_ring(folder):
    """Triangles between circles of radius 1 ("wall") and 2 ("far")."""
    angles = 2 * np.pi * np.arange(N) / N
    points = np.vstack([r * np.c_[np.cos(angles), np.sin(angles)] for r in (1, 1.5, 2)])
    sides = [(k, k - k % N + (k + 1) % N) for k in range(3 * N)]
    cells = [c for a, b in sides[:2 * N] for c in ((a, b + N, b), (a, a + N, b + N))]
    lines = ["NDIME= 2", f"NELEM= {len(cells)}", *("5 %d %d %d" % c for c in cells), f"NPOIN= {3 * N}",
             *("%r %r" % (float(x), float(y)) for x, y in points), "NMARK= 2"]
    for name, faces in ("wall", sides[:N]), ("far", sides[2 * N:]):
        lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {N}", *("3 %d %d" % f for f in faces)]
    (folder / "in.su2").write_text("\n".join(lines) + "\n")
    return np.c_[points, np.zeros(3 * N)], np.array(cells)


def refine(folder, *words, mesh="in.su2"):
    return json.loads(morph(folder, "refine", mesh, "-o", "out.su2", "--json", *words).stdout)


def added_nodes(folder):
    lines = (folder / "out.su2").read_text().split("NPOIN=")[1].split("NMARK")[0].splitlines()
    return np.loadtxt(lines[1 + 3 * N:])[:, :2]


def test_uniform_passes_curve_the_wall_and_the_result_deforms(folder):
    write_ring(folder)
    assert refine(folder, "--uniform", "--passes", 2, "--curve", "wall")["cells"] == 16 * 4 * N
    assert np.sum(np.abs(np.hypot(*added_nodes(folder).T) - 1) < 1e-14) == 3 * N
    assert [m["faces"] for m in info(folder, "out.su2")["markers"]] == [4 * N, 4 * N]
    morph(folder, "deform", "out.su2", "-o", "moved.su2", "--move", "wall", "--rotate", 20)


def test_near_a_marker(folder):
    write_ring(folder)
    assert refine(folder, "--near", "wall", "--layers", 0)["nodes"] == 4 * N
    assert refine(folder, "--near", "wall")["nodes"] == 7 * N
    assert np.hypot(*added_nodes(folder).T).max() < 1.5


def test_fields_on_points_and_cells_choose_the_place(folder):
    points, cells = write_ring(folder)
    for compression in [None] + ["zlib"] * HAS_ZLIB:
        flow = meshio.Mesh(points, [("triangle", cells)], {"Mach <x>": points[:, 0], "v": 5 * (points > [1.6, 9, 9])},
                           {"rho": [1.0 * (points[cells, 1].min(1) > 1.2)]})
        meshio.vtu.write(folder / "flow.vtu", flow, compression=compression)
        refine(folder, "--from", "flow.vtu", "--field", "Mach <x>", "--sensor", "value", "--above", 1.9)
        assert added_nodes(folder)[:, 0].min() > 1.2
        refine(folder, "--from", "flow.vtu", "--field", "v", "--fraction", 0.5)
        assert added_nodes(folder)[:, 0].min() > 0.7
        refine(folder, "--field", "rho", mesh="flow.vtu")
        assert added_nodes(folder)[:, 1].min() > 0
    done = morph(folder, "refine", "in.su2", "-o", "no.su2", "--from", "flow.vtu", "--field", "p", status=1)
    assert "no field 'p'; it has" in done.stderr and "'rho'" in done.stderr
    done = morph(folder, "refine", "out.su2", "-o", "no.su2", "--from", "flow.vtu", "--field", "v", status=1)
    assert "has 36 points, but the mesh has" in done.stderr and not (folder / "no.su2").exists()


def test_doubtful_requests_give_warnings(folder):
    points, cells = write_ring(folder)
    meshio.vtu.write(folder / "flow.vtu", meshio.Mesh(points, [("triangle", cells)], {"p": points[:, 2]}),
                     compression=None)
    assert "no edge was marked" in morph(folder, "refine", "flow.vtu", "-o", "out.su2", "--field", "p").stderr
    assert "from 0 to 1" in morph(folder, "refine", "flow.vtu", "-o", "a", "--field", "p", "--fraction", 20, status=2).stderr
    (folder / "in.su2").write_text("NDIME= 2\nNELEM= 2\n5 0 1 2\n5 0 2 3\nNPOIN= 4\n0 0\n1 0\n1 1\n0 1\nNMARK= 2\n"
                                   "MARKER_TAG= per1\nMARKER_ELEMS= 1\n3 0 1\nMARKER_TAG= per2\nMARKER_ELEMS= 1\n3 2 3\n")
    words = ["refine", "in.su2", "-o", "out.su2", "--near", "per1", "--layers", 0]
    assert "--periodic per1:per2" in morph(folder, *words).stderr
    assert "look periodic" not in morph(folder, *words, "--periodic", "per1:per2").stderr
    assert [m["faces"] for m in info(folder, "out.su2")["markers"]] == [2, 2]


def test_what_cannot_be_done_writes_nothing(folder):
    write_ring(folder)
    for words, status, part in ((["--uniform", "--max-cells", "191"], 1, "would make 192 cells"), (["--json"], 2, "say where"),
                                (["--uniform", "--layers", "2"], 2, "needs --near"), (["--near", "wing"], 1, "wall")):
        assert part in morph(folder, "refine", "in.su2", "-o", "out.su2", *words, status=status).stderr
    write_case(folder)
    assert "only triangles" in morph(folder, "refine", "in.su2", "-o", "out.su2", "--uniform", status=1).stderr
    assert not (folder / "out.su2").exists()
