"""scipy_rbf.py FOLDER: the seconds that SciPy's local RBFInterpolator takes on a case."""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

if __name__ == "__main__":
    centres, displacements, nodes = (
        np.fromfile(Path(sys.argv[1], name)).reshape(-1, 3)
        for name in ("centres", "displacements", "nodes")
    )
    centres, first = np.unique(centres, axis=0, return_index=True)
    start = time.perf_counter()
    # Its cheapest kernel; the default one fails where 50 neighbours lie in a plane.
    RBFInterpolator(centres, displacements[first], neighbors=50, kernel="linear")(nodes)
    print(time.perf_counter() - start)
