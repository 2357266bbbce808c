"""meshio_files.py FOLDER: the seconds that meshio takes to read in.su2, and to write it."""

import sys
import time
from pathlib import Path

import meshio

if __name__ == "__main__":
    start = time.perf_counter()
    mesh = meshio.read(Path(sys.argv[1], "in.su2"))
    middle = time.perf_counter()
    # Its SU2 writer fails on the faces of markers, so it is spared them.
    cells = [block for block in mesh.cells if block.dim == mesh.points.shape[1]]
    meshio.write(Path(sys.argv[1], "meshio.su2"), meshio.Mesh(mesh.points, cells))
    print(middle - start, time.perf_counter() - middle)
