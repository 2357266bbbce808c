"""gmsh_refine.py FOLDER: the seconds that Gmsh takes to refine in.msh, and the tetrahedra it makes."""

import sys
import time
from pathlib import Path

import gmsh

if __name__ == "__main__":
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.SecondOrderLinear", 1)
    gmsh.open(str(Path(sys.argv[1], "in.msh")))
    start = time.perf_counter()
    gmsh.model.mesh.refine()
    print(time.perf_counter() - start, gmsh.option.getNumber("Mesh.NbTetrahedra"))
