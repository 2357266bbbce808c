"""Starts programs on several ranks of this machine. As a program: RANKS COMMAND..."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from support.paths import MPIRUN

# Open MPI's settings for shared memory and loopback alone, on however few cores.
SETTINGS = {"plm": "isolated", "pml": "ob1", "btl": "self,vader", "oob_tcp_if_include": "lo",
            "btl_vader_single_copy_mechanism": "none", "rmaps_base_oversubscribe": "1",
            "hwloc_base_binding_policy": "none", "mpi_yield_when_idle": "1"}


def launch(ranks: int, words: list[str], folder: Path, output: int | None) -> "subprocess.CompletedProcess[str]":
    """Leaks are not looked for, since MPI has its own."""
    environment = {f"OMPI_MCA_{name}": value for name, value in SETTINGS.items()}
    environment.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", TMPDIR=str(folder),
                       OMP_NUM_THREADS="1", ASAN_OPTIONS="detect_leaks=0", MPIEXEC_TIMEOUT="1200")
    return subprocess.run([*MPIRUN, "-n", str(ranks), *words], cwd=folder, env=os.environ | environment,
                          stdin=subprocess.DEVNULL, stdout=output, stderr=output, text=True, errors="replace")


def run_on(ranks: int, words: list[str], folder: Path) -> str:
    done = launch(ranks, words, folder, subprocess.PIPE)
    assert done.returncode == 0, f"exit status {done.returncode}\n{done.stdout}{done.stderr}"
    return done.stdout


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        sys.exit(launch(int(sys.argv[1]), sys.argv[2:], Path(place), None).returncode)
