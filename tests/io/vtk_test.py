"""VTK files, against meshio and against a packer of appended data."""

import base64
import itertools
import zlib

import meshio
import numpy as np

from support.command import info, morph
from support.paths import HAS_ZLIB

POINTS = np.array([[x, y, 0.5] for y in range(3) for x in range(3)], dtype=float)
QUADS = np.array([[k, k + 1, k + 4, k + 3] for k in (0, 1, 3, 4)])
LIFT = ["--move", "5", "--translate", "0,0.1"]


def test_files_of_meshio_keep_their_fields(folder):
    mesh = meshio.Mesh(POINTS, [("quad", QUADS), ("line", np.array([[0, 1], [1, 2], [6, 7], [7, 8]]))],
                       point_data={"u": POINTS / 3},
                       cell_data={"CellEntityIds": [np.zeros(4, np.int32), np.array([5, 5, 2, 2], np.int32)]})
    cases = [("vtu", "vtu", {"binary": False}), ("vtu", "vtu", {"compression": None})] + [("vtu", "vtu", {})] * HAS_ZLIB
    cases += [("vtk", layout, {"binary": binary}) for layout in ("vtk42", "vtk") for binary in (False, True)]
    for suffix, layout, options in cases:
        meshio.write(folder / f"in.{suffix}", mesh, layout, **options)
        morph(folder, "deform", f"in.{suffix}", "-o", f"out.{suffix}", *LIFT)
        after = meshio.read(folder / f"out.{suffix}")
        assert np.array_equal(after.points[:3], POINTS[:3] + [0, 0.1, 0])
        assert np.array_equal(after.points[6:], POINTS[6:]) and np.allclose(after.point_data["u"], POINTS / 3)


def packed(array, order, header, is_compressed, encode):
    data = array.astype(array.dtype.newbyteorder(order)).tobytes()
    if not is_compressed:
        return encode(np.array([len(data)], order + header).tobytes() + data)
    blocks = [zlib.compress(data[i:i + 40]) for i in range(0, len(data), 40)]
    sizes = [len(blocks), 40, len(data) % 40, *map(len, blocks)]
    return encode(np.array(sizes, order + header).tobytes()) + encode(b"".join(blocks))


def appended_file(pieces, order, header, is_compressed, encoding):
    text = f'<VTKFile type="UnstructuredGrid" byte_order="{"Big" if order == ">" else "Little"}Endian"'
    text += f' header_type="UInt{8 * int(header[1])}"' + ' compressor="vtkZLibDataCompressor"' * is_compressed
    text, data = text + "><UnstructuredGrid>", b""
    for points in pieces:
        sections = {"Points": {"Points": points}, "PointData": {"marker:5": np.uint8(np.arange(9) < 3),
                                                                "marker:top": np.uint8(np.arange(9) > 5)},
                    "Cells": {"connectivity": QUADS, "offsets": np.arange(4, 17, 4), "types": np.full(4, 9, np.uint8)}}
        text += '<Piece NumberOfPoints="9" NumberOfCells="4">'
        for section, arrays in sections.items():
            text += f"<{section}>"
            for name, array in arrays.items():
                kind = array.dtype.name.capitalize().replace("Ui", "UI")
                text += f'<DataArray type="{kind}" Name="{name}" format="appended" offset="{len(data)}"'
                text += ' NumberOfComponents="3"' * (name == "Points") + "/>"
                data += packed(array, order, header, is_compressed, bytes if encoding == "raw" else base64.b64encode)
            text += f"</{section}>"
        text += "</Piece>"
    text += f'</UnstructuredGrid><AppendedData encoding="{encoding}">\n_'
    return text.encode() + data + b"\n</AppendedData></VTKFile>\n"


def test_appended_pieces_are_rewritten_with_their_offsets(folder):
    pieces = [POINTS, POINTS + [5, 0, 0]]
    layouts = itertools.product([("<", "u4"), (">", "u8")], {False, HAS_ZLIB}, ["raw", "base64"])
    for (order, header), is_compressed, encoding in layouts:
        (folder / "in.vtu").write_bytes(appended_file(pieces, order, header, is_compressed, encoding))
        morph(folder, "deform", "in.vtu", "-o", "out.vtu", *LIFT)
        assert "pieces" in morph(folder, "convert", "out.vtu", "-o", "out.vtk").stderr
        after = meshio.read(folder / "out.vtk")
        moved = after.points.reshape(2, 9, 3) + [0, 0, 0.5]
        assert np.array_equal(moved[:, :3], np.array(pieces)[:, :3] + [0, 0.1, 0])
        assert np.array_equal(moved[:, 6:], np.array(pieces)[:, 6:])
        assert np.array_equal(after.cells_dict["quad"], np.vstack([QUADS, QUADS + 9]))
        if not is_compressed:
            assert (folder / "out.vtu").read_bytes() == appended_file(moved, order, header, False, encoding)
        elif encoding == "base64":
            assert np.array_equal(meshio.read(folder / "out.vtu").points, moved.reshape(18, 3))


def test_conversions_are_positive_and_keep_odd_names(folder):
    name = '<a & "ü", 5%>'
    (folder / "in.su2").write_bytes(("NDIME= 2\nNELEM= 2\n9 0 3 2 1\n5 1 4 2\nNPOIN= 5\n0 0\n1 0\n1 1\n0 1\n2 0.1\n"
                                     f"NMARK= 1\nMARKER_TAG= {name}\nMARKER_ELEMS= 1\n3 0 1\n").encode())
    for variant in "vtk", "vtk-binary", "vtu", "vtu-ascii":
        out = f"out.{variant[:3]}"
        morph(folder, "convert", "in.su2", "-o", out, "--format", variant)
        mesh, found = meshio.read(folder / out), info(folder, out)
        assert [block.data.tolist() for block in mesh.cells] == [[[0, 1, 2, 3]], [[1, 4, 2]]]
        key = "marker:" + (name if "vtu" in variant else "<a%20&%20%22%C3%BC%22,%205%25>")
        assert mesh.points[4].tolist() == [2, 0.1, 0] and mesh.point_data[key].tolist() == [1, 1, 0, 0, 0]
        assert found["format"] == variant and [(m["name"], m["faces"]) for m in found["markers"]] == [(name, 1)]
