"""The MPI example and library, as built."""

import subprocess

from support.paths import BIN, LIB
from support.ranks import run_on


def test_the_flapping_wing_is_the_same_on_any_ranks(folder):
    tables = [run_on(ranks, [str(BIN / "flap_mpi")], folder) for ranks in (1, 3)]
    lines = tables[0].splitlines()
    assert tables[0] == tables[1] and len(lines) == 10 and abs(float(lines[-1].split()[-1])) > 1
    assert all(0.8 < float(line.split()[1]) < 1 for line in lines[1:-1])


def test_only_the_header_s_functions_are_exported(folder):
    lines = subprocess.check_output(["nm", "-D", "--defined-only", LIB / "libmorph_mpi.so"], text=True)
    names = {line.split()[-1].split("@")[0] for line in lines.splitlines()}
    assert names == {"MORPH_MPI_1", "morph_mpi_distribute", "morph_mpi_distribute_fortran"}
