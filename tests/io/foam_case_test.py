"""Whole OpenFOAM cases: the mesh that a run reads is the one that moves, and nothing else is lost."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

from support.command import morph
from support.foam import MESH, block, check, figure, files, foam, put_dictionary
from support.paths import BIN, HAS_ZLIB

STRETCH = "--move", "x1", "--translate", "0.25,0,0", "--slide", "y0,y1,z0,z1"


def stretch(folder: Path, mesh: object, output: object, *flags: str, status: int = 0) -> str:
    return morph(folder, "deform", mesh, "-o", output, *STRETCH, *flags, status=status).stderr


def points(poly_mesh: Path) -> np.ndarray:
    rows = re.findall(r"\((\S+) (\S+) ([^\s)]+)\)", (poly_mesh / "points").read_text().partition("}")[2])
    return np.array(rows, dtype=float)


def length(poly_mesh: Path) -> float:
    return round(points(poly_mesh)[:, 0].max(), 9)


def everything(folder: Path) -> dict[Path, bytes]:
    return {path: path.read_bytes() if path.is_file() else b"" for path in folder.rglob("*")}


def add_time(case: Path, time: str, *names: str) -> Path:
    (case / time / "polyMesh").mkdir(parents=True)
    for name in names:
        shutil.copy(case / MESH / name, case / time / "polyMesh")
    return case / time / "polyMesh"


def start_from(case: Path, text: str) -> None:
    put_dictionary(case, "controlDict", f'#include "more"\nfunctions {{ a {{ startTime 99; }} }} {text}')


def decomposed(case: Path, *flags: str, cells: str = "4 3 3", settings: str = "") -> Path:
    block(case, cells, {}, settings)
    put_dictionary(case, "decomposeParDict", "numberOfSubdomains 3; method simple; coeffs {n (3 1 1);}")
    foam(case, "decomposePar", *flags, settings=settings)
    return case


def volume_of_parts(case: Path) -> float:
    reports = [foam(case, "checkMesh", "-constant", "-case", part.name) for part in map(as_case, case.glob("processor*"))]
    return round(sum(figure(report, "Total volume =") for report in reports), 9)


def as_case(part: Path) -> Path:
    shutil.copytree(part.parent / "system", part / "system", dirs_exist_ok=True)
    return part


def test_another_encoding_keeps_all_but_the_encoding(folder: Path) -> None:
    case = block(folder / "case", "3 3 3", {"x0": "wall; inGroups (hot)"})
    put_dictionary(case, "topoSetDict", "actions ({name a; type cellSet; action new; source boxToCell; box (0 0 0) (0.4 1 1);}"
                   "{name fan; type cellZoneSet; action new; source setToCellZone; set a;});")
    foam(case, "topoSet", "-constant")
    old, numbered = files(case), {"points", "faces", "owner", "neighbour"}
    for output, name, word in ("copy", "openfoam-binary", b"binary"), ("case", "openfoam-binary", b"binary"), ("case", "openfoam", b"ascii"):
        assert not morph(folder, "convert", case, "-o", output, "--format", name).stderr
        new = files(folder / output)
        assert new.keys() == old.keys() and all(word in new[key] if key in numbered else new[key] == old[key] for key in old)
        assert re.search(r"fan +9 ", check(folder / output))
    assert all(re.findall(rb"\d+", new[key].partition(b"}")[2]) == re.findall(rb"\d+", old[key].partition(b"}")[2]) for key in numbered - {"points"})


def test_files_that_go_with_an_old_mesh_are_named(folder: Path) -> None:
    case, other = block(folder / "case", "2 2 2", {}), block(folder / "other", "1 1 1", {})
    (other / MESH / "faceZones").write_text("of the old mesh")
    assert "'faceZones' went" in stretch(folder, case, other)


def test_the_start_time_chooses_the_mesh(folder: Path) -> None:
    case = block(folder / "case", "2 2 2", {})
    meshes = {"constant": case / MESH, "0.5": add_time(case, "0.5", "points"), "9": add_time(case, "9", *files(case)),
              "1e+01": add_time(case, "1e+01", "points"), "20.orig": add_time(case, "20.orig", "points")}
    (case / "30").mkdir()
    first = (case / MESH / "points").read_bytes()
    for controls, moved, warning in [("startFrom latestTime; startTime 0;", "1e+01", ""), ("startFrom startTime; startTime 30;", "1e+01", ""),
                                     ("startFrom startTime; startTime 9.5;", "9", "passed over"), ("startFrom firstTime;", "0.5", "passed over"),
                                     ("startFrom startTime; startTime 0;", "constant", "passed over"),
                                     ("startFrom startTime; startTime $begin;", "1e+01", "no plain start time")]:
        start_from(case, controls)
        said = stretch(folder, case, case)
        assert warning in said and bool(said) == bool(warning)
        assert [time for time, mesh in meshes.items() if length(mesh) == 1.25] == [moved]
        (meshes[moved] / "points").write_bytes(first)


def test_a_mesh_of_two_times_is_copied_whole(folder: Path) -> None:
    case = block(folder / "case", "2 2 2", {})
    add_time(case, "5", "points")
    start_from(case, "startFrom latestTime;")
    stretch(folder, case, case)
    shutil.copytree(case, folder / "twin")
    assert not stretch(folder, case, "new/") and not stretch(folder, "case/5", "twin")
    assert abs(figure(check(folder / "new"), "Total volume =") - 1.5) < 1e-12
    assert (length(folder / "twin/5/polyMesh"), length(folder / "twin" / MESH)) == (1.5, 1)
    assert "will read the mesh in" in stretch(folder, "case/constant", case) and length(case / MESH) == 1.25
    assert "twin/5/polyMesh" in stretch(folder, "new", "twin")


def test_an_output_may_be_a_time_or_a_region(folder: Path) -> None:
    case = block(folder / "case", "2 2 2", {})
    start_from(case, "startFrom latestTime;")
    for output, mesh in [("case/7/", "case/7"), ("case/constant/solid/", "case/constant/solid"), ("case/8/solid/", "case/8/solid"),
                         ("designs/7/", "designs/7/constant")]:
        assert not stretch(folder, "case/constant", output)
        assert length(folder / mesh / "polyMesh") == 1.25
    assert length(case / MESH) == 1


def test_a_shared_mesh_is_not_changed_through_a_link(folder: Path) -> None:
    base = block(folder / "base", "2 2 2", {})
    old = files(base)
    for name, mesh in ("a", "base"), ("b", "b"):
        (folder / name / "constant").mkdir(parents=True)
        (folder / name / MESH).symlink_to(base / MESH)
        assert "became a folder" in stretch(folder, mesh, name)
        assert [path.name for path in (folder / name / "constant").iterdir()] == ["polyMesh"]
    (folder / "c" / MESH).mkdir(parents=True)
    for name in old:
        (folder / "c" / MESH / name).symlink_to(base / MESH / name)
    stretch(folder, "c", "c")
    (folder / "d").mkdir()
    (folder / "d/constant").symlink_to(base / "constant")
    assert "through a link" in stretch(folder, base, "d", status=1)
    assert files(base) == old and [length(folder / name / MESH) for name in "abc"] == [1.25] * 3


def test_the_processors_move_with_the_whole(folder: Path) -> None:
    for name, settings in [("text", ""), ("binary", "writeFormat binary;")] + [("gzipped", "writeCompression on;")] * HAS_ZLIB:
        case = decomposed(folder / name, settings=settings)
        twin = Path(shutil.copytree(case, folder / f"{name}_twin"))
        assert not stretch(folder, case, case) and not stretch(folder, case, twin, "--format", "openfoam")
        assert (volume_of_parts(case), volume_of_parts(twin)) == (1.25, 1.5)


def test_parts_that_cannot_move_stop_a_motion_in_place(folder: Path) -> None:
    sound, other = decomposed(folder / "sound"), decomposed(folder / "other", cells="3 4 3")
    collated = decomposed(folder / "collated", "-fileHandler", "collated")
    lacking, later, partial, stale, linked = (Path(shutil.copytree(sound, folder / name)) for name in "abcde")
    (lacking / "processor1" / MESH / "pointProcAddressing").unlink()
    add_time(later / "processor2", "4", "points")
    start_from(later, "startFrom latestTime;")
    for case in partial, stale, linked:
        shutil.rmtree(case / "processor1")
    shutil.copytree(other / "processor1", stale / "processor1")
    (linked / "processor1").symlink_to(sound / "processor1")
    for case, cause in [(collated, "are collated"), (lacking, "no pointProcAddressing"), (later, "its mesh in '4'"), (partial, "only a part"),
                        (stale, "another mesh"), (linked, "outside the case")]:
        old = everything(case)
        assert cause in stretch(folder, case, case, status=1) and everything(case) == old
        assert "run decomposePar again" in stretch(folder, sound, case)
        assert {path for path, content in everything(case).items() if old.get(path) != content} == {case / MESH / "points"}
    assert "collated" in morph(folder, "info", collated / "processors3", status=1).stderr
    morph(folder, "convert", sound, "-o", "mesh.su2")
    assert "run decomposePar again" in morph(folder, "convert", "mesh.su2", "-o", other).stderr


def test_a_failed_write_leaves_the_parts_and_times_as_they_were(folder: Path) -> None:
    case = decomposed(folder / "case", cells="9 4 4")
    shutil.copytree(case, folder / "trial")
    stretch(folder, "trial", "trial")
    limit = (folder / "trial" / MESH / "points").stat().st_size - 1  # which each part is within
    old = everything(case)
    for output in "case", "case/3/":
        done = subprocess.run(["prlimit", f"--fsize={limit}", BIN / "morph", "deform", case, "-o", output, *STRETCH], cwd=folder, capture_output=True)
        assert done.returncode == 1 and b"cannot write" in done.stderr and everything(case) == old


def test_only_our_own_temporary_files_are_left_out_of_a_copy(folder: Path) -> None:
    case = block(folder / "case", "2 2 2", {})
    (case / MESH / "sets").mkdir()
    for name in "points.gz.77-1.tmp", "sets/a.8-0.tmp", "notes.tmp":
        (case / MESH / name).write_text("half")
    stretch(folder, case, "new/")
    assert [name for name in files(folder / "new") if name.endswith(".tmp")] == ["notes.tmp"]
