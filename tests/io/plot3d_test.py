"""Plot3D files by planes, and with integers or record marks of eight bytes."""

import itertools

import meshio
import numpy as np

from support.command import morph


def block(ni, nj, nk, x):
    """By k, j and i."""
    k, j, i = np.indices((nk, nj, ni))
    return np.stack([x + i + 0.125 * j, j + 0.25, 0.5 * k + 0.0625 * i], -1)


def encode(blocks, form, by_planes, has_iblank, integer="<i4", mark="<i4"):
    records = [[np.array([len(blocks)], integer)], [np.array([b.shape[2::-1] for b in blocks], integer)]]
    for run in (run for b in blocks for run in (b if by_planes else [b])):
        records.append([np.moveaxis(run, -1, 0).astype(integer[0] + "f8"), np.ones(run.size // 3 * has_iblank, integer)])
    if form == "text":
        return "\n".join(" ".join(map(str, part.ravel())) for record in records for part in record).encode()
    bodies = [b"".join(part.tobytes() for part in record) for record in records]
    marks = [np.array([len(body)] * (form == "records"), mark).tobytes() for body in bodies]
    return b"".join(size + body + size for size, body in zip(marks, bodies))


def points_in(folder, name):
    morph(folder, "convert", name, "-o", "seen.vtk")
    return meshio.read(folder / "seen.vtk").points


def check(folder, blocks, content):
    (folder / "in.x").write_bytes(content)
    points = np.concatenate([b.reshape(-1, 3) for b in blocks])
    assert np.array_equal(points_in(folder, "in.x"), points)
    morph(folder, "deform", "in.x", "-o", "out.x", "--move", "block1_kmin", "--translate", "0,0,0.125")
    moved, count = points_in(folder, "out.x") - points, blocks[0][0].size // 3
    assert np.allclose(moved[:count], [0, 0, 0.125]) and np.abs(moved).max() < 0.13


def test_planes_are_told_from_whole_blocks(folder):
    for form, by_planes, has_iblank in itertools.product(("text", "stream", "records"), (False, True), (False, True)):
        blocks = [block(5, 4, 3, 0), block(3, 3, 4, 9)]
        check(folder, blocks, encode(blocks, form, by_planes, has_iblank))


def test_three_records_may_be_planes_or_coordinates(folder):
    blocks = [block(4, 5, 3, 0)]
    check(folder, blocks, encode(blocks, "records", True, False))
    by_axis = np.moveaxis(np.moveaxis(blocks[0], -1, 0).reshape(3, 3, 5, 4), 1, -1)
    check(folder, blocks, encode([by_axis], "records", True, False))


def test_integers_and_marks_may_be_wide(folder):
    blocks = [block(3, 4, 5, 0), block(3, 3, 2, 9)]
    for order, (form, integer, mark) in itertools.product("<>", [
            ("stream", "i8", "i4"), ("records", "i8", "i4"), ("records", "i4", "i8"), ("records", "i8", "i8")]):
        check(folder, blocks, encode(blocks, form, order == ">", True, order + integer, order + mark))
