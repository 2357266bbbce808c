"""The elastic method, the hand-over and morph repair, as a user runs them."""

import json

from support.command import morph

N = 11
MOVE = ["in.su2", "-o", "out.su2", "--move", "floor", "--slide", "left,right"]


def write_square(folder, moved=None):
    """A unit square of quadrilaterals, with some nodes elsewhere."""
    points = [(moved or {}).get(k, (k % N / 10, k // N / 10)) for k in range(N * N)]
    lines = ["NDIME= 2", f"NELEM= {(N - 1) ** 2}"]
    lines += [f"9 {k} {k + 1} {k + N + 1} {k + N}" for k in range(N * N - N) if k % N < N - 1]
    lines += [f"NPOIN= {N * N}"] + [f"{x} {y}" for x, y in points] + ["NMARK= 4"]
    for name, first, step in ("floor", 0, 1), ("lid", N * N - N, 1), ("left", 0, N), ("right", N - 1, N):
        lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {N - 1}"]
        lines += [f"3 {first + k * step} {first + (k + 1) * step}" for k in range(N - 1)]
    (folder / "in.su2").write_text("\n".join(lines) + "\n")


def result_of(folder, *words, status=0):
    return json.loads(morph(folder, *words, "--json", status=status).stdout)


def test_the_default_says_when_it_hands_over(folder):
    write_square(folder)
    assert result_of(folder, "deform", *MOVE, "--translate", "0,0.1")["elastic_weight"] == 0
    assert result_of(folder, "deform", *MOVE, "--translate", "0,0.95")["elastic_weight"] == 1
    assert result_of(folder, "quality", "out.su2")["inverted"] == 0
    assert "handed over" in morph(folder, "deform", *MOVE, "--translate", "0,0.95").stdout
    assert result_of(folder, "deform", *MOVE, "--translate", "0,0.8", "--set", "auto.handover=off")["elastic_weight"] == 0


def test_the_elastic_adjoint_passes_its_check(folder):
    write_square(folder)
    (folder / "seed.dat").write_text("60 0.3 1\n")
    result = result_of(folder, "adjoint", "in.su2", "-o", "gradient.dat", *MOVE[3:], "--translate", "0,0.7",
                       "--method", "elastic", "--sensitivities", "seed.dat", "--check")
    assert result["method"] == "elastic" and result["product_error"] < 1e-8 and result["difference_error"] < 1e-5


def test_crossing_walls_and_the_quality_limit_exit_3(folder):
    write_square(folder)
    done = morph(folder, "deform", *MOVE, "--translate", "0,1.2", status=3)
    assert "the marker 'floor' passes through the marker 'lid'" in done.stderr
    # A square that is squeezed to the height h has the distortion 2 h / (1 + h^2), which is 0.8 at 1/2.
    limited = result_of(folder, "deform", *MOVE, "--translate", "0,1", "--set", "quality_limit=0.8", status=3)
    assert 0.4 <= limited["valid_fraction"] <= 0.5 and not (folder / "out.su2").exists()


def test_repair_writes_a_valid_mesh_or_nothing(folder):
    write_square(folder, {60: (0.75, 0.68)})
    result = result_of(folder, "repair", "in.su2", "-o", "out.su2")
    assert result["invalid_before"] > 0 and 0 < result["moved_nodes"] < 30 and result["jacobian_after"] > 0.9
    assert result_of(folder, "quality", "out.su2")["inverted"] == 0
    write_square(folder, {5: (0.63, 0)})
    done = morph(folder, "repair", "in.su2", "-o", "wall.su2", status=3)
    assert "cell 5" in done.stderr and not (folder / "wall.su2").exists()
    assert "none after" in morph(folder, "repair", "in.su2", "-o", "wall.su2", "--slide", "floor").stdout
