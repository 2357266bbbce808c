"""CGNS files that h5py writes and reads, and that cgnscheck judges."""

import functools
import gzip
import json
import subprocess

import h5py
import numpy as np

from support.command import info, morph
from support.paths import BUILD

TYPES = {"int8": "C1", "int32": "I4", "int64": "I8", "float32": "R4", "float64": "R8"}
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float)
SIDES = [[1, 4, 3, 2], [5, 6, 7, 8], [1, 2, 6, 5], [2, 3, 7, 6], [3, 4, 8, 7], [4, 1, 5, 8]]


def with_libcgns(test):
    """Without it, the test is that a file is refused for that reason."""
    @functools.wraps(test)
    def run(folder):
        if "cgns" in (BUILD / "settings").read_text():
            return test(folder)
        save(folder / "grid", [])
        assert "built without it" in morph(folder, "info", "grid", status=1).stderr
    return run


def node(name, label, data=None, *children):
    return name, label, data, children


def put(group, name, label, data, children):
    if isinstance(data, str):
        data = np.frombuffer(data.encode(), np.int8)
    elif isinstance(data, list):
        data = np.array(data, np.int32)
    if data is not None:
        group[" data"] = data
    kind = "MT" if data is None else TYPES[data.dtype.name]
    for key, text, size in ("name", name, 33), ("label", label, 33), ("type", kind, 3):
        group.attrs.create(key, text.encode(), dtype=f"S{size}")
    for child in children:
        put(group.create_group(child[0], track_order=True), *child)


def save(path, children, dim=3, version=3.4):
    with h5py.File(path, "w", track_order=True) as file:
        file[" format"] = np.frombuffer(b"IEEE_LITTLE_32\0", np.int8)
        put(file, "HDF5 MotherNode", "Root Node of HDF5 File", None, [
            node("CGNSLibraryVersion", "CGNSLibraryVersion_t", np.array([version], np.float32)),
            node("Base", "CGNSBase_t", [dim, dim], *children)])


def zone(name, points, n_cells, *children):
    """Structured if the points have more than one index."""
    extent = list(points.shape[-2::-1])
    sizes = [extent, [n - 1 for n in extent] if len(extent) > 1 else [n_cells], [0] * len(extent)]
    arrays = [node("Coordinate" + "XYZ"[k], "DataArray_t", points[..., k]) for k in range(points.shape[-1])]
    return node(name, "Zone_t", sizes, node("ZoneType", "ZoneType_t", "Structured" if len(extent) > 1 else "Unstructured"),
                node("GridCoordinates", "GridCoordinates_t", None, *arrays), *children)


def section(name, kind, first, rows, offsets=False):
    arrays = [node("ElementConnectivity", "DataArray_t", np.concatenate(rows).astype(np.int64))]
    if offsets:
        arrays.append(node("ElementStartOffset", "DataArray_t", np.cumsum([0, *map(len, rows)])))
    return node(name, "Elements_t", [kind, 0], node("ElementRange", "IndexRange_t", [first, first + len(rows) - 1]), *arrays)


def points_of(name, indices):
    return node(name, "IndexRange_t" if "Range" in name else "IndexArray_t", indices)


def condition(name, kind, form, indices, location="", family=""):
    return node(name, "BC_t", kind, points_of(form, indices),
                *[node(key, key + "_t", text) for key, text in (("GridLocation", location), ("FamilyName", family)) if text])


def conditions(*children):
    return node("ZoneBC", "ZoneBC_t", None, *children)


def block(*extent, x=0):
    return np.stack(np.meshgrid(*map(np.arange, extent[::-1]), indexing="ij")[::-1], -1) + np.eye(len(extent))[0] * x


def markers(folder, name):
    return {m["name"]: (m["faces"], m["nodes"], *([m["role"]] if m["role_from"] == "file" else []))
            for m in info(folder, name)["markers"]}


def contents(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(lambda name, item: found.update({name[:-6]: item[()]} if name.endswith(" data") else {}))
    return found


def accepted(path):
    report = subprocess.run(["cgnscheck", path], capture_output=True, text=True)
    assert report.returncode == 0 and "ERROR" not in report.stdout and "checking complete" in report.stdout, report


def periodic(donor, own, other, translation, form="PointRange"):
    motion = node("Periodic", "Periodic_t", None, node("Translation", "DataArray_t", np.array(translation, np.float32)))
    return node(f"by {translation}", "GridConnectivity1to1_t" if form == "PointRange" else "GridConnectivity_t", donor,
                points_of(form, own), points_of(form + "Donor", other),
                node("GridConnectivityProperty", "GridConnectivityProperty_t", None, motion))


def connections(*children):
    return node("ZoneGridConnectivity", "ZoneGridConnectivity_t", None, *children)


@with_libcgns
def test_structured_conditions_become_markers_and_return_as_patches(folder):
    low, high = [[1, 1, 1], [3, 1, 3]], [[1, 4, 1], [3, 4, 3]]
    save(folder / "in.cgns", [
        node("floor", "Family_t", None, node("FamilyBC", "FamilyBC_t", "BCSymmetryPlane")),
        zone("b", block(3, 4, 3, x=2), 0, connections(periodic("Base/b", high, low, [0, -3, 0])), conditions(
            condition("one", "FamilySpecified", "PointRange", [[1, 1, 1], [2, 3, 1]], "KFaceCenter", "floor"),
            condition("exit", "BCOutflow", "PointList", [[3, 1, 1], [3, 2, 2]], "FaceCenter"))),
        zone("a", block(3, 4, 3), 0, connections(periodic("a", low, high, [0, 3, 0]), periodic("a", high, low, [0, -3, 0])),
             conditions(condition("one", "FamilySpecified", "PointRange", [[3, 4, 1], [1, 1, 1]], family="floor"),
                        condition("lid", "BCWall", "PointList", [[i, j, 3] for i in (1, 2) for j in (1, 2, 3)])))])
    plain = {"floor": (12, 24, "symmetry"), "lid": (2, 6), "exit": (2, 7), "block1_imin": (6, 12),
             "block1_kmax": (4, 10), "block2_imax": (4, 11), "block2_kmax": (6, 12)}
    assert markers(folder, "in.cgns") == plain | {f"periodic1_{side}": (8, 18, "periodic") for side in "ab"}
    morph(folder, "deform", "in.cgns", "-o", "moved.cgns", "--move", "block1_imin", "--translate", "0.1,0,0",
          "--free", "lid,block1_kmax")
    x = contents(folder / "moved.cgns")["Base/a/GridCoordinates/CoordinateX"]
    assert np.allclose(x[:, :, 0], 0.1) and np.allclose(x[:, 0], x[:, -1]) and (x[:, 0, 1] > 1).all()
    assert "types of markers" in morph(folder, "convert", "in.cgns", "-o", "out.cgns", "--format", "cgns-adf").stderr
    assert markers(folder, "out.cgns") == plain | {f"periodic1_{side}": (8, 18) for side in "ab"}
    accepted(folder / "out.cgns")


@with_libcgns
def test_block_interfaces_become_connections_however_the_blocks_lie(folder):
    rotated = np.flip(block(2, 3, 4, x=2).transpose(1, 2, 0, 3), 0)
    save(folder / "in.cgns", [zone("a", block(3, 3, 4), 0), zone("b", rotated, 0)])
    morph(folder, "convert", "in.cgns", "-o", "adf.cgns", "--format", "cgns-adf")
    morph(folder, "convert", "adf.cgns", "-o", "out.cgns", "--format", "cgns")
    accepted(folder / "out.cgns")
    seams = [(name.split("/")[1], name.split("/")[-1], data.tolist())
             for name, data in contents(folder / "out.cgns").items() if "Seam" in name and name.count("/") == 4]
    assert sorted(seams) == [
        ("Zone1", "PointRange", [[3, 1, 1], [3, 3, 4]]), ("Zone1", "PointRangeDonor", [[1, 1, 3], [4, 1, 1]]),
        ("Zone1", "Transform", [2, -3, 1]), ("Zone2", "PointRange", [[1, 1, 1], [4, 1, 3]]),
        ("Zone2", "PointRangeDonor", [[3, 3, 1], [3, 1, 4]]), ("Zone2", "Transform", [3, 1, -2])]


@with_libcgns
def test_mixed_sections_of_each_version(folder):
    points = np.array([*CUBE, [0.5, 0.5, 2], [2, 0, 0], [2, 0, 1]])
    for version, prism, hexahedron, mixed in (2.4, 14, 17, 20), (3.0, 15, 18, 21), (4.2, 14, 17, 20):
        cells = [[hexahedron, *range(1, 9)], [12, 5, 6, 7, 8, 9], [prism, 2, 10, 3, 6, 11, 7]]
        save(folder / "in.cgns", [zone(
            "z", points, 3, section("skin", 7, 4, SIDES), section("cells", mixed, 1, cells, version > 4), conditions(
                condition("floor", "BCWall", "ElementRange", [[4], [4]]),
                condition("front", "BCWall", "PointList", [[6]], "FaceCenter"),
                condition("back", "BCWall", "PointList", [[3], [4], [7], [8]])))], version=version)
        morph(folder, "convert", "in.cgns", "-o", "out.su2")
        text = (folder / "out.su2").read_text()
        assert "NELEM= 3\n12 0 1 2 3 4 5 6 7\n14 4 5 6 7 8\n13 1 2 9 5 6 10\n" in text
        assert text.endswith("NMARK= 4\n" + "".join(f"MARKER_TAG= {name}\nMARKER_ELEMS= 1\n9 {face}\n" for name, face in [
            ("floor", "0 3 2 1"), ("front", "0 1 5 4"), ("back", "2 3 7 6"), ("skin", "3 0 4 7")]))


@with_libcgns
def test_polyhedra_with_sizes_or_offsets(folder):
    for offsets in False, True:
        faces, cells = ([row if offsets else [len(row), *row] for row in rows] for rows in (SIDES, [[1, 2, -3, 4, 5, 6]]))
        save(folder / "in.cgns", [zone(
            "z", CUBE, 1, section("faces", 22, 1, faces, offsets), section("cells", 23, 7, cells, offsets),
            conditions(condition("floor", "BCWall", "PointRange", [[1], [1]], "FaceCenter")),
            connections(periodic("z", [[1], [4], [5], [8]], [[2], [3], [6], [7]], [1, 0, 0], "PointList")))])
        assert markers(folder, "in.cgns") == {"floor": (1, 4), "faces": (3, 8), "periodic1_a": (1, 4, "periodic"),
                                              "periodic1_b": (1, 4, "periodic")}
    morph(folder, "convert", "in.cgns", "-o", "adf.cgns", "--format", "cgns-adf")
    morph(folder, "convert", "adf.cgns", "-o", "out.cgns", "--format", "cgns")
    accepted(folder / "out.cgns")
    data = contents(folder / "out.cgns")
    quads = CUBE[data["Base/Zone1/Faces/ElementConnectivity"].reshape(6, 5)[:, 1:] - 1]
    assert np.allclose(np.cross(quads[:, 1] - quads[:, 0], quads[:, 2] - quads[:, 1]), 2 * quads.mean(1) - 1)
    assert not quads[data["Base/Zone1/ZoneBC/floor/PointList"] - 1][..., 2].any()


@with_libcgns
def test_a_rewrite_moves_high_order_nodes_in_their_own_precision(folder):
    points = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5]], np.float32)
    parts = section("cells", 8, 1, [range(1, 9)]), section("low", 4, 2, [[1, 2, 5]]), section("high", 4, 3, [[3, 4, 7]])
    field = node("Flow", "FlowSolution_t", None, node("Density", "DataArray_t", np.arange(8.0)))
    save(folder / "in.cgns", [zone("a", points, 1, *parts, field), zone("b", points + 3.0 * np.ones(2), 1, *parts)], dim=2)
    packed = gzip.compress((folder / "in.cgns").read_bytes())
    (folder / "in.cgns.gz").write_bytes(packed)
    morph(folder, "deform", "in.cgns.gz", "-o", "out.cgns.gz", "--move", "low", "--translate", "0,0.1")
    (folder / "out.cgns").write_bytes(gzip.decompress((folder / "out.cgns.gz").read_bytes()))
    old, new = contents(folder / "in.cgns"), contents(folder / "out.cgns")
    for name, kind in ("a", np.float32), ("b", np.float64):
        before, after = (data.pop(f"Base/{name}/GridCoordinates/CoordinateY") for data in (old, new))
        assert after.dtype == kind and np.allclose((after - before)[[0, 1, 4, 2, 3, 6]], [0.1] * 3 + [0] * 3)
    assert old.keys() == new.keys() and all(np.allclose(old[name], new[name]) for name in old)


@with_libcgns
def test_converted_cells_are_positive_and_names_legal(folder):
    names = ["ZoneBC", "a/b", "a_b", "x" * 40, "x" * 41, "Zone1", "l\xe4ngs"]
    (folder / "in.su2").write_text(
        "NDIME= 3\nNELEM= 2\n13 0 1 2 4 5 6\n13 0 3 2 4 7 6\nNPOIN= 8\n" + "".join(f"{x} {y} {z}\n" for x, y, z in CUBE)
        + f"NMARK= {len(names)}\n" + "".join(f"MARKER_TAG= {name}\nMARKER_ELEMS= 1\n5 0 1 2\n" for name in names), "utf-8")
    assert "'a/b' is written as 'a_b_2'" in morph(folder, "convert", "in.su2", "-o", "out.cgns").stderr
    accepted(folder / "out.cgns")
    assert list(markers(folder, "out.cgns")) == ["ZoneBC_2", "a_b_2", "a_b", "x" * 32, "x" * 30 + "_2", "Zone1_2", "l_ngs"]
    prisms = CUBE[contents(folder / "out.cgns")["Base/Zone1/Cells/ElementConnectivity"].reshape(2, 6) - 1]
    assert (np.linalg.det(prisms[:, 1:4] - prisms[:, :1]) > 0).all()


@with_libcgns
def test_linked_coordinates_are_read_but_never_changed(folder):
    save(folder / "grid.cgns", [zone("a", block(3, 3), 0)], dim=2)
    save(folder / "in.cgns", [zone("a", block(3, 3), 0)], dim=2)
    with h5py.File(folder / "in.cgns", "a") as file:
        link = file["Base/a/GridCoordinates"]
        link.clear()
        link.attrs.create("type", b"LK", dtype="S3")
        link[" link"] = h5py.ExternalLink("grid.cgns", link.name)
        for key, text in (" file", "grid.cgns"), (" path", link.name):
            link[key] = np.frombuffer(text.encode() + b"\0", np.int8)
    grid = (folder / "grid.cgns").read_bytes()
    motion = "-o", "out.cgns", "--move", "block1_jmin", "--translate", "0,0.1"
    assert "cgnsconvert -f -l" in morph(folder, "deform", "in.cgns", *motion, status=1).stderr
    assert (folder / "grid.cgns").read_bytes() == grid and not (folder / "out.cgns").exists()
    subprocess.run(["cgnsconvert", "-f", "-l", "in.cgns", "whole.cgns"], cwd=folder, check=True, capture_output=True)
    (folder / "grid.cgns").unlink()
    morph(folder, "deform", "whole.cgns", *motion)
    assert "'grid.cgns', which was not found" in morph(folder, "info", "in.cgns", status=1).stderr


@with_libcgns
def test_faults_are_named_with_their_place(folder):
    def cube(*children, points=CUBE):
        return zone("z", points, 1, section("cells", 17, 1, [range(1, 9)]), *children)

    for faulty, message in [
            (cube(section("skin", 7, 2, [[1, 2, 3, 9]])), "/Base/z/skin: element 2 has the node 9"),
            (cube(section("skin", 7, 1, SIDES)), "overlaps"),
            (cube(section("skin", 20, 2, [[7, 1, 2]])), "cut short"),
            (cube(conditions(condition("c", "BCWall", "ElementRange", [[1], [2**31 - 1]]))), "no section has its element 2"),
            (cube(points=CUBE + np.nan), "CoordinateX: value 1 is not a finite"),
            (zone("z", CUBE, 1, section("faces", 22, 1, SIDES, True)), "NFACE_n"),
            (zone("z", block(2, 2, 2), 0, conditions(condition("c", "BCWall", "PointList", [[1, 1, 3]]))), "outside"),
            (node("z", "Zone_t", [[2000] * 3] * 3), "8000000000")]:
        save(folder / "in.cgns", [faulty])
        assert message in morph(folder, "info", "in.cgns", status=1).stderr
    with h5py.File(folder / "in.cgns", "a") as file:
        del file["Base/z/ data"]
        file["Base/z"].create_dataset(" data", (2**30,), np.int32, chunks=(1024,))
    assert "more data than the file can hold" in morph(folder, "info", "in.cgns", status=1).stderr


def roles(folder, name):
    return {m["name"]: m["role"] for m in info(folder, name)["markers"] if m["role_from"] == "file"}


@with_libcgns
def test_namesakes_are_one_marker_only_if_their_kinds_agree(folder):
    def warning(first, second):
        save(folder / "in.cgns", [zone(name, block(3, 3, x=x), 0, conditions(condition("c", kind, "PointRange", [[1, 1], [3, 1]])))
                                  for name, x, kind in (("a", 0, first), ("b", 2, second))], dim=2)
        return morph(folder, "info", "in.cgns").stderr

    for kinds in ("BCWall", "BCWallInviscid"), ("BCInflow", "BCInflowSubsonic"), ("UserDefined", "Null"):
        assert not warning(*kinds) and markers(folder, "in.cgns")["c"] == (4, 6)
    for kinds in ("BCInflow", "BCOutflow"), ("UserDefined", "BCWall"):
        assert "'c' join" in warning(*kinds) and markers(folder, "in.cgns")["c"] == (4, 6)
    assert "'c' to different kinds" in warning("BCWall", "BCSymmetryPlane")
    found = markers(folder, "in.cgns")
    assert "c" not in found and found["a/c"] == (2, 3) and found["b/c"] == (2, 3, "symmetry")


@with_libcgns
def test_families_and_donors_may_be_paths(folder):
    plane = node("FamilyBC", "FamilyBC_t", "BCSymmetryPlane")
    families = node("flat", "Family_t", None, plane, node("part", "Family_t")), node(
        "all", "Family_t", None, node("inner", "Family_t", None, plane))
    for path in "/Base/flat", "Base/flat", "/Base/flat/part", "/Base/all/inner", "/Base/a/own":
        save(folder / "in.cgns", [*families, zone(
            "a", block(3, 3), 0, node("own", "Family_t", None, plane),
            connections(periodic("/Base/a", [[1, 1], [1, 3]], [[3, 1], [3, 3]], [2, 0])),
            conditions(condition("c", "FamilySpecified", "PointRange", [[1, 1], [3, 1]], family=path)))], dim=2)
        assert roles(folder, "in.cgns") == {path: "symmetry", "periodic1_a": "periodic", "periodic1_b": "periodic"}


def joint(kind, donor, form, indices):
    return connections(node("joint", "GridConnectivity_t", donor, points_of(form, indices),
                            node("GridConnectivityType", "GridConnectivityType_t", kind)))


@with_libcgns
def test_abutting_faces_move_with_the_volume(folder):
    def warning(kind, *stated):
        floor = condition("floor", "BCWall", "PointRange", [[1, 1], [3, 1]])
        save(folder / "in.cgns", [
            zone("a", block(3, 5), 0, conditions(floor, *stated), joint(kind, "b", "PointRange", [[3, 1], [3, 5]])),
            zone("b", block(3, 4, x=2) * [1, 4 / 3], 0, conditions(floor), joint(kind, "a", "PointRange", [[1, 1], [1, 4]]))], dim=2)
        return morph(folder, "info", "in.cgns").stderr

    assert not warning("Abutting") and roles(folder, "in.cgns") == {"block1_imax": "free", "block2_imin": "free"}
    morph(folder, "deform", "in.cgns", "-o", "out.cgns", "--move", "floor", "--translate", "0,0.2")
    assert contents(folder / "out.cgns")["Base/a/GridCoordinates/CoordinateY"][1, 2] > 1.02
    assert "'slide' have faces" in warning("Abutting", condition("slide", "UserDefined", "PointRange", [[3, 1], [3, 5]]))
    assert "'joint' in the zone 'b' are overset" in warning("Overset") and not roles(folder, "in.cgns")
    save(folder / "in.cgns", [zone("z", CUBE, 1, section("cells", 17, 1, [range(1, 9)]),
                                   joint("Abutting", "z", "PointList", [[1], [2], [3], [4]]))])
    assert markers(folder, "in.cgns") == {"abutting1": (1, 4, "free")}


@with_libcgns
def test_bases_that_fill_the_same_space_are_warned_of(folder):
    ring = np.exp(np.linspace(0, 2j * np.pi, 13))[:, None] * [3, 4]
    for first, second, overlaps in [(block(5, 5), 2 * block(3, 3), True), (block(5, 5), block(3, 3, x=4), False),
                                    (np.stack([ring.real, ring.imag], -1), block(3, 3) - 1, False)]:
        save(folder / "in.cgns", [zone("a", first, 0)], dim=2)
        with h5py.File(folder / "in.cgns", "a") as file:
            put(file.create_group("Other", track_order=True), *node("Other", "CGNSBase_t", [2, 2], zone("a", second, 0)))
        assert ("'Base' and 'Other' fill" in morph(folder, "info", "in.cgns").stderr) == overlaps


@with_libcgns
def test_polyhedra_may_be_only_the_parents_of_faces(folder):
    points = np.array([*CUBE, [0.5, 0.5, 2]])
    faces = [*SIDES, [5, 6, 9], [6, 7, 9], [7, 8, 9], [8, 5, 9]]

    def write(name, first, left):
        parents = np.zeros((2 if name == "ParentElements" else 4, 10), np.int32)
        parents[0], parents[1, 1] = np.array(left) + first, first + 1
        *head, arrays = section("faces", 22, 1, faces, True)
        save(folder / "in.cgns", [zone("z", points, 2, (*head, (*arrays, node(name, "DataArray_t", parents))))])

    for name, first in ("ParentElements", 11), ("ParentElements", 1), ("ParentData", 1):
        write(name, first, [0] * 6 + [1] * 4)
        volume = json.loads(morph(folder, "quality", "in.cgns", "--json").stdout)["volume"]
        assert np.allclose([volume["min"], volume["max"]], [1 / 3, 1])
    write("ParentElements", 11, [0] * 6 + [1] * 3 + [-11])
    message = morph(folder, "info", "in.cgns", status=1).stderr
    assert "element 12: its faces do not close" in message and "the nodes 5 and 8" in message


@with_libcgns
def test_a_zone_may_count_its_faces_as_cells_but_not_lack_cells(folder):
    parts = section("cells", 17, 1, [range(1, 9)]), section("skin", 7, 2, SIDES), section("rim", 3, 8, [[1, 2]])
    for count, status in (7, 0), (8, 0), (2, 1), (9, 1):
        save(folder / "in.cgns", [zone("z", CUBE, count, *parts)])
        assert (f"1 of its {count}" in morph(folder, "info", "in.cgns", status=status).stderr) == bool(status)


@with_libcgns
def test_written_sections_have_the_layout_of_their_version(folder):
    for cells, kinds, first in ("4 0 1 2 3 3 1 4 2", "9 5", [7, 1, 2, 3, 4, 5]), ("5 0 1 4 2 3 3 1 5 4", "7 5", [5, 1, 2, 5, 3, 4, 3]):
        (folder / "in.vtk").write_text(
            "# vtk DataFile Version 3.0\ncells\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 double\n"
            f"0 0 0 1 0 0 1 1 0 0 1 0 2 0.5 0 2 0 0\nCELLS 2 {len(cells.split())}\n{cells}\nCELL_TYPES 2\n{kinds}\n")
        morph(folder, "convert", "in.vtk", "-o", "out.cgns")
        accepted(folder / "out.cgns")
        data = contents(folder / "out.cgns")
        assert data["CGNSLibraryVersion"] < 3.35 and not any("Offset" in name for name in data)
        assert data["Base/Zone1/Cells/ElementConnectivity"][:len(first)].tolist() == first
        assert info(folder, "out.cgns")["cells"] == info(folder, "in.vtk")["cells"]
