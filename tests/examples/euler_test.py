"""The Euler example, on its coarse meshes."""

import re
import subprocess
from xml.etree import ElementTree

from support.paths import BIN


def euler(folder, *words, status=0):
    done = subprocess.run([BIN / "euler", *words], cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == status, (words, done.returncode, done.stderr)
    return done


def figures(folder, case, *pictures):
    printed = euler(folder, case, ".", "--short").stdout
    assert {path.name for path in folder.iterdir()} == {f"{case}_{name}.svg" for name in (*pictures, "convergence")}
    for path in folder.iterdir():
        assert len(ElementTree.parse(path).getroot()) > 5 and not re.search(r"\b(nan|inf)\b", path.read_text())
    return {name: float(value) for name, value in re.findall(r"^(\w+) = (.*)$", printed, re.M)}, printed


def test_each_scheme_finds_the_oblique_shock(folder):
    _, printed = figures(folder, "ramp", "pressure")
    rows = [line.split()[-4:] for line in printed.splitlines() if re.match(r"exact|\dD", line)]
    assert len(rows) == 5
    for row in rows:  # the shock tables' values for Mach 2 and 10 degrees
        assert all(abs(float(value) / exact - 1) < 0.01 for value, exact in zip(row, (1.458, 1.707, 1.641, 39.31)))


def test_adapting_sharpens_the_shock_more_than_uniform_refinement(folder):
    found, printed = figures(folder, "aerofoil", "pressure", "cp", "mesh_before", "mesh_after")
    *_, adapted, uniform = map(int, re.findall(r"(\d+) cells", printed))
    drags = [float(drag) for drag in re.findall(r"CD (\S+)", printed)]
    assert adapted <= uniform < 1.1 * adapted
    assert 0 < found["aerofoil_adapted_shock_width"] < 0.6 * found["aerofoil_uniform_shock_width"]
    assert abs(found["lift"] / 0.35 - 1) < 0.1 and drags[0] > drags[1] > drags[2] > 0.0225 > 0.8 * found["drag"]


def test_the_wing_adapts_towards_the_aerofoil_s_forces(folder):
    found, printed = figures(folder, "wing", "pressure", "cp", "mesh_before", "mesh_after")
    drags = [float(drag) for drag in re.findall(r"CD (\S+)", printed)]
    assert abs(found["wing_cl"] / 0.35 - 1) < 0.2 and drags[0] > drags[1] > drags[2] > 0.0225 > 0.6 * drags[2]


def test_a_moving_mesh_keeps_uniform_flow_and_the_lift_lags(folder):
    found, printed = figures(folder, "pitching", "pressure", "lift", "meshes")
    assert found["uniform_flow_error"] < 1e-12 and found["volume_drift"] < 1e-3
    rising, falling = (float(re.findall(rf"step +{step} .* CL +(\S+)", printed)[0]) for step in (16, 8))
    assert rising < -0.05 and falling > 0.05 and 0.3 < found["pitching_cl_amplitude"] < 0.42


def test_the_cascade_turns_further_and_stays_periodic(folder):
    found, _ = figures(folder, "cascade", "pressure_before", "pressure_after", "meshes")
    assert found["turning_gain"] > 2 and found["periodic_gap"] < 1e-14 and found["least_jacobian"] > 0


def test_failures_are_explained(folder):
    assert "the flow diverged in iteration" in euler(folder, "ramp", ".", "--short", "--cfl", "20", status=1).stderr
    assert "cannot write absent/cascade_" in euler(folder, "cascade", "absent", "--short", status=1).stderr
    for words in ["ramp"], ["jet", "."], ["ramp", ".", "--cfl"], ["ramp", ".", "--cfl", "-1"]:
        assert "usage" in euler(folder, *words, status=2).stderr
