"""The faces of VTU polyhedra, and appended arrays that share their bytes."""

import base64
import itertools
import json
import re
import zlib

import numpy as np

from support.command import morph
from support.paths import HAS_ZLIB

BOX = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float)
SIDES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]


def text_array(name, values, kind="Int32", width=1):
    return (f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}" format="ascii">'
            f'{" ".join(map(str, np.ravel(values)))}</DataArray>')


def write_cells(folder, points, faces, cells, **changes):
    """A cell is a list of faces, or a tuple of a tetrahedron's nodes."""
    lists = [[] if isinstance(cell, tuple) else cell for cell in cells]
    nodes = [sorted({n for f in own for n in faces[f]}) or cell for own, cell in zip(lists, cells)]
    arrays = {"connectivity": np.concatenate(nodes), "offsets": np.cumsum([len(row) for row in nodes]),
              "types": [42 if own else 10 for own in lists], "face_connectivity": sum(faces, []),
              "face_offsets": np.cumsum([len(face) for face in faces]), "polyhedron_to_faces": sum(lists, []),
              "polyhedron_offsets": np.cumsum([len(own) for own in lists])} | changes
    (folder / "in.vtu").write_text(
        f'<VTKFile type="UnstructuredGrid" version="2.3"><UnstructuredGrid><Piece NumberOfPoints="{len(points)}" '
        f'NumberOfCells="{len(cells)}"><Points>{text_array("Points", points, "Float64", 3)}</Points><Cells>'
        + "".join(text_array(*item) for item in arrays.items()) + "</Cells></Piece></UnstructuredGrid></VTKFile>")


def volumes(folder):
    volume = json.loads(morph(folder, "quality", "in.vtu", "--json").stdout)["volume"]
    return volume["min"], volume["max"]


def test_polyhedra_share_the_faces_of_a_table(folder):
    mesh = ([*BOX, [0.5, 0.5, 2], [2, 0.5, 1.5]], [*SIDES, [4, 5, 8], [5, 6, 8], [6, 7, 8], [7, 4, 8]],
            [[0, 1, 2, 3, 4, 5], (5, 6, 8, 9), [9, 8, 7, 6, 1]])
    write_cells(folder, *mesh)
    assert np.allclose(volumes(folder), [5 / 24, 1])
    for changes, message in [({"polyhedron_to_faces": [10] * 11}, "face 10 is not one of the faces 0 to 9"),
                             ({"face_offsets": [99] * 10}, "offsets of face 0"),
                             ({"polyhedron_offsets": [6, 6, 12]}, "cell 2: its offset is 12")]:
        write_cells(folder, *mesh, **changes)
        assert message in morph(folder, "info", "in.vtu", status=1).stderr


def test_open_polyhedra_are_refused_with_an_edge(folder):
    for points, cell, edge in [(BOX, [2, 3, 4, 5], "0 and 1"), (BOX * [1, 1, 1e-6], [0, 1, 2, 3, 4], "0 and 4"),
                               (BOX * [1, 1, 1e6], [0, 2, 3, 4, 5], "4 and 5")]:
        write_cells(folder, points, SIDES, [cell])
        message = morph(folder, "info", "in.vtu", status=1).stderr
        assert "cell 0: its faces do not close" in message and f"the nodes {edge}" in message, message


def test_hanging_nodes_and_collapsed_faces_still_close(folder):
    write_cells(folder, [*BOX, [0.5, 0, 0], [0.25, 0, 0]], [[0, 3, 2, 1, 8], SIDES[1], [0, 9, 1, 5, 4], *SIDES[3:]], [[*range(6)]])
    assert np.allclose(volumes(folder), 1)
    for cell in [0, 1, 2, 3, 4, 5], [0, 2, 3, 4, 5]:
        write_cells(folder, [*BOX[:4], *BOX[[4, 5, 5, 4]]], SIDES, [cell])
        morph(folder, "info", "in.vtu")


def encoded(encoding, raw):
    return base64.b64encode(raw) if encoding == "base64" else raw


def test_arrays_that_share_bytes_with_the_points_keep_their_values(folder):
    for encoding, is_compressed, is_nested in itertools.product(("raw", "base64"), {False, HAS_ZLIB}, (False, True)):
        if is_nested and (is_compressed or encoding == "base64"):
            continue
        plain, packed = BOX.tobytes(), zlib.compress(BOX.tobytes())
        data = (encoded(encoding, np.array([1, len(plain), 0, len(packed)], "<u4").tobytes()) + encoded(encoding, packed) if is_compressed
                else encoded(encoding, np.array(len(plain), "<u4").tobytes() + plain))
        data = np.array(len(data), "<u4").tobytes() + data if is_nested else data
        cells = text_array("connectivity", range(8)) + text_array("offsets", 8) + text_array("types", 12)
        flags = text_array("marker:low", [1] * 4 + [0] * 4)
        compressor = ' compressor="vtkZLibDataCompressor"' * is_compressed
        (folder / "in.vtu").write_bytes((
            f'<VTKFile type="UnstructuredGrid" byte_order="LittleEndian"{compressor}><UnstructuredGrid>'
            f'<Piece NumberOfPoints="8" NumberOfCells="1"><PointData>{flags}'
            '<DataArray type="Float64" Name="start" NumberOfComponents="3" format="appended" offset="0"/></PointData>'
            f'<Points><DataArray type="Float64" NumberOfComponents="3" format="appended" offset="{4 * is_nested}"/></Points>'
            f'<Cells>{cells}</Cells></Piece></UnstructuredGrid><AppendedData encoding="{encoding}">_').encode()
            + data + b"\n</AppendedData>\n</VTKFile>\n")
        morph(folder, "deform", "in.vtu", "-o", "out.vtu", "--move", "low", "--translate", "0,0,0.5")
        written = (folder / "out.vtu").read_bytes()
        assert b">_" + data in written and written.endswith(b"</AppendedData>\n</VTKFile>\n")
        assert re.findall(rb'offset="(\d+)"', written) == [b"0", b"%d" % (len(data) + 1)]
        assert np.isclose(json.loads(morph(folder, "quality", "out.vtu", "--json").stdout)["volume"]["min"], 0.5)
