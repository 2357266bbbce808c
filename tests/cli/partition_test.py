"""Partitions of meshes whose blocks have their own nodes."""

import json

import numpy as np

from support.command import morph


def test_blocks_are_cut_as_one_mesh(folder):
    places = np.random.default_rng(1).permutation(16)
    j, i = np.indices((3, 3))
    rows = [" ".join(map(str, np.ravel([i + 2 * place + 1e-7 * (place % 2), j]))) for place in places]
    (folder / "in.xyz").write_text("16\n" + "3 3\n" * 16 + "\n".join(rows))
    report = json.loads(morph(folder, "partition", "in.xyz", "-o", "parts", "--parts", "2", "--json").stdout)
    parts = np.loadtxt(folder / "parts").reshape(16, 2, 2)[np.argsort(places)].transpose(1, 0, 2).reshape(2, 32)
    around = np.pad(parts, 1, "edge")
    shared = np.ptp([around[:-1, :-1], around[:-1, 1:], around[1:, :-1], around[1:, 1:]], axis=0).sum()
    assert report["shared_nodes"] == shared and 3 <= shared <= 4


def test_the_sides_of_a_thin_wall_share_no_nodes(folder):
    cells = "NDIME= 2\nNELEM= 2\n9 0 1 2 3\n9 4 5 6 7\nNPOIN= 8\n0 0\n1 0\n1 1\n0 1\n1 0\n2 0\n2 1\n1 1\n"
    for markers, shared in ("NMARK= 0\n", 2), ("NMARK= 1\nMARKER_TAG= wall\nMARKER_ELEMS= 2\n3 1 2\n3 4 7\n", 0):
        (folder / "in.su2").write_text(cells + markers)
        report = json.loads(morph(folder, "partition", "in.su2", "-o", "parts", "--parts", "2", "--json").stdout)
        assert report["shared_nodes"] == shared
