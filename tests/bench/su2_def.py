"""su2_def.py FOLDER: the seconds that SU2_DEF takes for one linear solve, without its files."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

SETTINGS = """MESH_FILENAME= mesh.su2
MESH_OUT_FILENAME= moved.su2
SOLVER= EULER
DV_KIND= SURFACE_FILE
DV_PARAM= ( 1 )
DV_VALUE= 1.0
DV_FILENAME= wall.dat
DEFORM_LINEAR_SOLVER= CONJUGATE_GRADIENT
DEFORM_LINEAR_SOLVER_ERROR= 1e-10
DEFORM_LINEAR_SOLVER_ITER= 5000
DEFORM_STIFFNESS_TYPE= WALL_DISTANCE
DEFORM_NONLINEAR_ITER= 1
OUTPUT_FILES= NONE
"""
FIRST, LAST = "Volumetric grid deformation", "Write deformed grid files"


def seconds_in(folder: Path) -> float:
    (folder / "move.cfg").write_text(SETTINGS + (folder / "markers.cfg").read_text())
    times = {}
    with subprocess.Popen(["SU2_DEF", "move.cfg"], cwd=folder, env=os.environ | {"OMP_NUM_THREADS": "1"},
                          stdout=subprocess.PIPE, text=True) as peer:
        for line in peer.stdout or []:
            times.update({heading: time.perf_counter() for heading in (FIRST, LAST) if heading in line})
    return times[LAST] - times[FIRST]


if __name__ == "__main__":
    print(seconds_in(Path(sys.argv[1])) if shutil.which("SU2_DEF") else 0)
