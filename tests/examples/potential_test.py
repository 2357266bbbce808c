"""The potential-flow example, on its coarse mesh."""

import re
import subprocess
from xml.etree import ElementTree

from support.paths import BIN

CASES = (("lattice",), ("bezier",), ("bezier", "--delaunay"))
PICTURES = ("convergence", "field", "meshes", "pressure")


def potential(folder, *words, status=0):
    done = subprocess.run([BIN / "potential", *words], cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == status and bool(done.stderr) == bool(status), (words, done.returncode, done.stderr)
    return done


def design(folder, case, *flags, status=0):
    return potential(folder, case[0], ".", "--short", *case[1:], *flags, status=status)


def figure(done, name):
    (value,) = re.findall(rf"^{name} = (.*)$", done.stdout, re.M)
    return float(value)


def cycles(done):
    """The objective and the step of each cycle that is printed."""
    return [(float(objective), float(step))
            for objective, step in re.findall(r"^ +\d+ +(\S+) +(\S+)$", done.stdout, re.M)]


def test_the_flow_converges_to_a_closed_form(folder):
    done = design(folder, CASES[0])
    assert figure(done, "flow_error") < 1e-3 and 1.9 < figure(done, "flow_order") < 2.1


def test_the_gradient_is_exact_only_with_the_interior(folder):
    for case in CASES:
        done = design(folder, case)
        assert figure(done, "gradient_error") < 1e-7 and figure(done, "error_without_interior") > 1e-4, case


def test_the_objective_falls_a_hundredfold(folder):
    for case in CASES:
        done = design(folder, case)
        objectives = [objective for objective, _ in cycles(done)]
        assert len(objectives) > 10 and objectives == sorted(objectives, reverse=True), case
        assert figure(done, "objective_reduction") > 100 and figure(done, "wall_error") < 0.01, case


def test_the_limit_bounds_the_wall_s_travel(folder):
    for case in CASES:
        still, moved = (design(folder, case, "--limit", limit) for limit in ("1e-6", "1e-3"))
        assert max(step for _, step in cycles(moved)) == 1e-3
        assert 0.02 < figure(still, "wall_error") - figure(moved, "wall_error") < 60 * 1e-3 + 1e-3, case


def test_a_step_that_would_invert_cells_is_shortened(folder):
    """Incompressible flow gets through whatever throat the long steps leave."""
    for case in CASES:
        done = design(folder, case, "--limit", "2", "--mach", "0")
        assert "would invert cells" in done.stdout and cycles(done)[0][1] < 1, case
        assert figure(done, "objective_reduction") > 100, case


def test_a_choked_flow_stops_the_run(folder):
    for flags, was_designing in ((("--mach", "0.7"), False), (("--limit", "0.5"), True)):
        done = design(folder, CASES[1], *flags, status=1)
        assert re.fullmatch("potential: the flow diverged: it is no longer subsonic at .*\n", done.stderr)
        assert ("cycle" in done.stdout) == was_designing and "objective_reduction" not in done.stdout
        assert not list(folder.iterdir())


def test_the_pictures_are_svg(folder):
    for case in CASES[:2]:
        design(folder, case)
    paths = sorted(folder.iterdir())
    assert [path.name for path in paths] == [f"{case}_{name}.svg" for case in ("bezier", "lattice") for name in PICTURES]
    for path in paths:
        assert ElementTree.parse(path).getroot().tag == "{http://www.w3.org/2000/svg}svg"
        assert not re.search(r"NaN|Inf|\*\*", path.read_text()), path


def test_bad_usage_is_explained(folder):
    for line, cause in (("", "lattice or bezier"), ("cage .", "lattice or bezier"),
                        ("lattice", "folder is missing"), ("lattice --short", "folder is missing"),
                        ("lattice . --long", "unknown flag --long"), ("lattice . --delaunay", "only for bezier"),
                        ("bezier . --mach", "--mach needs a number"), ("bezier . --mach 1", 'not "1"'),
                        ("bezier . --mach nan", 'not "nan"'), ("bezier . --limit 0", "--limit needs a number")):
        done = potential(folder, *line.split(), status=1)
        assert cause in done.stderr and "usage: potential" in done.stderr and not done.stdout, line


def test_an_unwritable_folder_is_refused_at_once(folder):
    (folder / "file").touch()
    for name in ("absent", "file"):
        done = potential(folder, "lattice", name, status=1)
        assert f"cannot write {name}/lattice_" in done.stderr and not done.stdout


def test_an_unwritable_picture_is_named(folder):
    for name in PICTURES:
        (folder / name / f"lattice_{name}.svg").mkdir(parents=True)
        assert f"lattice_{name}.svg" in potential(folder, "lattice", name, "--short", status=1).stderr
