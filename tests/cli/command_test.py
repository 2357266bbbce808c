"""The morph command, as a user runs it."""

import json
import math
import os
import pty
import subprocess

from support.command import morph
from support.paths import BIN

N = 9
DEFORM = ["deform", "in.su2", "-o", "out.su2", "--move", "low wall", "--positions", "wall.dat"]


def write_case(folder, height=0.1):
    """A unit square whose lower side bulges by `height`."""
    lines = ["% a comment", "NDIME= 2", f"NELEM= {(N - 1) ** 2}"]
    lines += [f"9 {k} {k + 1} {k + N + 1} {k + N}" for k in range(N * N - N) if k % N < N - 1]
    lines += [f"NPOIN= {N * N}"] + [f"{k % N / 8} {k // N / 8} {k}" for k in range(N * N)] + ["NMARK= 2"]
    for name, step in (("low wall", 1), ("left", N)):
        lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {N - 1}"]
        lines += [f"3 {k * step} {(k + 1) * step}" for k in range(N - 1)]
    (folder / "in.su2").write_text("\n".join(lines) + "\n")
    (folder / "wall.dat").write_text("".join(f"{k} {k / 8} {height * (1 - (k / 8) ** 2)}\n" for k in range(N)))


def nodes_of(path):
    lines = path.read_text().splitlines()
    start = lines.index(f"NPOIN= {N * N}") + 1
    return [tuple(map(float, line.split()[:2])) for line in lines[start : start + N * N]]


def test_deform_writes_the_mesh_and_a_table(folder):
    write_case(folder)
    done = morph(folder, *DEFORM, "--symmetry=left", "--threads", "2", "--set", "steps=2")
    assert "2 steps" in done.stdout and "non-orthogonality" in done.stdout
    assert done.stderr == "morph: note: 16 boundary faces are in no marker, and are fixed\n"
    nodes = nodes_of(folder / "out.su2")
    assert nodes[0] == (0, 0.1) and nodes[N][0] == 0 and nodes[N][1] > 0.15 and nodes[-1] == (1, 1)
    assert (folder / "out.su2").read_text().startswith("% a comment\n")
    assert morph(folder, *DEFORM, "-q").stdout == ""


def test_anchors_come_from_a_file(folder):
    write_case(folder, 0.05)
    (folder / "anchors.csv").write_text("x,y\n0.5,0.25\n")
    morph(folder, *DEFORM, "--method", "delaunay", "--anchors", "anchors.csv")
    assert nodes_of(folder / "out.su2")[2 * N + 4] == (0.5, 0.25)


def test_every_role_has_a_flag(folder):
    write_case(folder)
    text = (folder / "in.su2").read_text().replace("NMARK= 2", "NMARK= 4")
    for name, first, step in (("a:right", N - 1, N), ("top", N * N - N, 1)):
        text += f"MARKER_TAG= {name}\nMARKER_ELEMS= {N - 1}\n"
        text += "".join(f"3 {first + k * step} {first + k * step + step}\n" for k in range(N - 1))
    (folder / "in.su2").write_text(text)
    (folder / "wall.dat").write_text("".join(f"{k} {k / 8 + 0.1} 0.1\n" for k in range(N)))
    for flag, height in (("--slide", 1), ("--free", 1.1), ("--rigid", 1.1)):
        morph(folder, *DEFORM, "--periodic", "a:right:left", flag, "top")
        x, y = nodes_of(folder / "out.su2")[-1]
        assert abs(x - 1.1) < 1e-9 and abs(y - height) < 1e-9, (flag, x, y)
    assert "lacks a partner" in morph(folder, *DEFORM, "--periodic", "left", status=2).stderr


def test_centres_shape_the_wall(folder):
    write_case(folder)
    (folder / "centres.dat").write_text("0.5 0\n")
    (folder / "wall.dat").write_text("0 0.5 0.05\n")
    result = json.loads(morph(folder, *DEFORM, "--method=rbf", "--centres=centres.dat", "--json").stdout)
    wall = [y for _, y in nodes_of(folder / "out.su2")[:N]]
    assert wall[0] == 0 < wall[2] < wall[4] == 0.05 and result["levels"] >= 1


def test_json_has_the_promised_keys(folder):
    write_case(folder)
    result = json.loads(morph(folder, *DEFORM, "--json").stdout)
    assert result["nodes"] == 81 and result["inverted"] == 0
    assert min(result[f"{stage}_seconds"] for stage in ("setup", "deform", "check")) > 0
    quality = json.loads(morph(folder, "quality", "in.su2", "--json").stdout)
    assert (quality["nodes"], quality["cells"], quality["inverted"]) == (81, 64, 0)
    for key, value in (("non_orthogonality", 0), ("skewness", 0), ("mean_ratio", 1)):
        assert [quality[key][s] for s in ("min", "max", "mean", "std")] == [value, value, value, 0]
    assert "low wall (8 faces)" in morph(folder, "quality", "out.su2", "--histograms").stdout


def test_an_inverting_motion_exits_3_and_writes_nothing(folder):
    write_case(folder, 0.25)  # past the fixed node at y = 0.125
    (folder / "out.su2").write_text("old")
    done = morph(folder, *DEFORM, "--json", status=3)
    result = json.loads(done.stdout)
    assert result["inverted"] > 0 and 0.45 < result["valid_fraction"] <= 0.5 and "cell 0" in done.stderr
    assert (folder / "out.su2").read_text() == "old"
    assert json.loads(morph(folder, *DEFORM, "--set", "check=off", "--json").stdout)["inverted"] is None
    assert json.loads(morph(folder, "quality", "out.su2", "--json").stdout)["inverted"] > 0


def test_bad_usage_exits_2_and_bad_input_1(folder):
    write_case(folder)
    (folder / "short.dat").write_text("0 0 0\n")
    assert "Usage" in morph(folder, status=2).stderr
    for words, status, message in [
        (["bend"], 2, "deform, adjoint, controls, su2, refine, quality"),
        (DEFORM[:-2], 2, "--positions FILE is missing"),
        (DEFORM[:-1], 2, "--positions needs a value"),
        (DEFORM + ["--fast"], 2, "--symmetry"),
        (DEFORM + ["extra"], 2, "unexpected 'extra'"),
        (DEFORM + ["-o", "again.su2"], 2, "twice"),
        (DEFORM[:3] + ["wall.dat"] + DEFORM[4:], 2, "would replace"),
        (DEFORM + ["--method", "magic"], 2, "delaunay"),
        (DEFORM + ["--set", "steps"], 2, "NAME=VALUE"),
        (DEFORM + ["--set", "stops=2"], 2, "steps, max_steps"),
        (DEFORM + ["--threads", "0"], 2, "1 to 1024"),
        (DEFORM + ["--symmetry", "low wall"], 2, "both --move and --symmetry"),
        (DEFORM + ["--symmetry", "left,\x1b[2Jtop"], 1, "no marker '?[2Jtop'; it has 'low wall', 'left'"),
        (DEFORM[:-1] + ["short.dat"], 1, "node 1 of the moving marker 'low wall' is missing"),
        (["quality", "absent.su2"], 1, "absent.su2"),
    ]:
        done = morph(folder, *words, status=status)
        assert message in done.stderr and done.stdout == "", (words, done.stderr)
    assert sorted(os.listdir(folder)) == ["in.su2", "short.dat", "wall.dat"]


def test_help_fits_a_terminal_and_lists_the_options(folder):
    for command in ("", "deform", "quality"):
        text = morph(folder, *command.split(), "--help").stdout
        assert text.startswith("Usage") and max(map(len, text.splitlines())) <= 80
    assert "delaunay.anchors" in morph(folder, "deform", "-h").stdout


def test_progress_shows_on_a_terminal(folder):
    write_case(folder)
    screen, terminal = pty.openpty()
    subprocess.run([BIN / "morph", *DEFORM, "--json", "--set", "steps=2"], cwd=folder, check=True,
                   stdout=subprocess.DEVNULL, stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"writing" not in shown:
        shown += os.read(screen, 4096)
    os.close(screen)
    assert b"moving in 2 steps: 50%" in shown


ADJOINT = ["adjoint", "in.su2", "-o", "gradient.dat", "--move", "low wall", "--sensitivities", "volume.dat"]


def rows_of(path):
    return [[float(word) for word in line.split()] for line in path.read_text().splitlines()]


def test_adjoint_matches_differences_of_deform(folder):
    seed = [(math.sin(k), math.cos(3 * k)) for k in range(N * N)]
    (folder / "volume.dat").write_text("".join(f"{k} {x} {y}\n" for k, (x, y) in enumerate(seed)))
    for method in ("auto", "delaunay", "rbf"):
        flags = ["--method", method, "--symmetry=left", "--set", "steps=2"]
        objective = []
        for height in (0.1 - 1e-6, 0.1 + 1e-6, 0.1):
            write_case(folder, height)
            morph(folder, *DEFORM, *flags)
            objective.append(sum(x * a + y * b for (x, y), (a, b) in zip(nodes_of(folder / "out.su2"), seed)))
        result = json.loads(morph(folder, *ADJOINT, *flags, "--positions=wall.dat", "--check", "--json").stdout)
        derivative = sum(y * (1 - (k / 8) ** 2) for k, x, y in rows_of(folder / "gradient.dat"))
        assert abs(derivative * 2e-6 / (objective[1] - objective[0]) - 1) < 1e-7, method
        assert result["controls"] == N and result["product_error"] < 1e-10 and result["difference_error"] < 1e-6


def test_sensitivities_are_not_misread(folder):
    write_case(folder)
    (folder / "volume.dat").write_text("3 0.5 2\n")
    assert "80 of the 81 nodes are not listed" in morph(folder, *ADJOINT).stderr
    expected = [[k, 0.5 * (k == 3), 2 * (k == 3)] for k in range(N)]
    assert rows_of(folder / "gradient.dat") == expected
    for text, part in (("3 0.375 0 0.5 2\n", "volume.dat:1: expected a node's number and 2 values"),
                       ("3 1 2\n3 1 3\n", "volume.dat:2: node 3 had other values on line 1"),
                       ("3 1 nan\n", "volume.dat:1: y is 'nan'"), ("81 1 2\n", "not one of the nodes 0 to 80")):
        (folder / "volume.dat").write_text(text)
        assert part in morph(folder, *ADJOINT, status=1).stderr
    (folder / "volume.dat").write_text('"PointID","x","y","Sensitivity_x","Sensitivity_y"\n3, 0.375, 0, 0.5, 2\n')
    morph(folder, *ADJOINT)
    assert rows_of(folder / "gradient.dat") == expected
    for name in ("in.su2", "volume.dat"):
        assert "would replace" in morph(folder, *ADJOINT[:3], name, *ADJOINT[4:], status=2).stderr


def test_controls_start_a_design(folder):
    write_case(folder)
    (folder / "volume.dat").write_text("".join(f"{k} 0 {int(k == 4)}\n" for k in range(N * N)))
    for method, count in (("cage", 8), ("lattice", 25)):
        done = morph(folder, "controls", "in.su2", "-o", "design", "--method", method, "--around", "low wall", "--positions", "start.dat")
        assert f"a {method} with {count} control points" in done.stdout
        start = rows_of(folder / "start.dat")
        (folder / "wall.dat").write_text("".join(f"{k} {x} {y + 0.05}\n" for k, x, y in start))
        flags = ["--controls", "design", "--positions"]
        morph(folder, *DEFORM[:4], *flags, "start.dat")
        assert (folder / "out.su2").read_text() == (folder / "in.su2").read_text()
        for more in ("--set=volume=own", "--method=auto"):
            assert json.loads(morph(folder, *DEFORM[:4], *flags, "wall.dat", more, "--json").stdout)["method"] == method
            nodes = nodes_of(folder / "out.su2")
            assert abs(nodes[4][1] - 0.05) < 1e-9 and (nodes[3 * N - 1][1] > 0.25) == ("own" in more)
            morph(folder, *ADJOINT[:4], *ADJOINT[6:], *flags, "wall.dat", more)
            assert abs(sum(y for k, x, y in rows_of(folder / "gradient.dat")) - 1) < 1e-9
        morph(folder, *DEFORM[:4], *flags, "wall.dat", "--fix", "left")
        assert nodes_of(folder / "out.su2")[N] == (0, 0.125)
    assert "but design has a lattice" in morph(folder, *DEFORM[:4], *flags, "wall.dat", "--method=cage", status=2).stderr
    assert "--controls FILE is missing" in morph(folder, *DEFORM, "--method=cage", status=2).stderr
    assert "--around A,B is missing" in morph(folder, "controls", "in.su2", "-o", "design", "--method=cage", status=2).stderr


def test_partition_writes_a_part_for_each_cell(folder):
    write_case(folder)
    report = json.loads(morph(folder, "partition", "in.su2", "-o", "parts", "--parts", "4", "--json").stdout)
    parts = [int(line) for line in (folder / "parts").read_text().splitlines()]
    sizes = [parts.count(part) for part in range(4)]
    assert sum(sizes) == len(parts) == 64 and (report["fewest_cells"], report["most_cells"]) == (min(sizes), max(sizes))
    around = [{parts[i + 8 * j] for i in (x - 1, x) for j in (y - 1, y) if 0 <= i < 8 and 0 <= j < 8}
              for x in range(N) for y in range(N)]
    assert max(sizes) <= 17 and report["shared_nodes"] == sum(len(own) > 1 for own in around) < 25
    assert "whole number" in morph(folder, "partition", "in.su2", "-o", "parts", "--parts", "2.5", status=2).stderr
    assert "too few" in morph(folder, "partition", "in.su2", "-o", "parts", "--parts", "65", status=1).stderr
