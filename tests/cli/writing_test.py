"""Outputs whose names say nothing, writes that are interrupted, and files that expand too far."""

import gzip
import signal
import subprocess
import time
from pathlib import Path

from support.command import morph
from support.paths import BIN, HAS_ZLIB


def put_strip(path: Path, n: int) -> None:
    cells = "".join(f"5 {2 * i} {2 * i + 2} {2 * i + 3}\n5 {2 * i} {2 * i + 3} {2 * i + 1}\n" for i in range(n))
    nodes = "".join(f"{i} 0\n{i} 1\n" for i in range(n + 1))
    path.write_text(f"NDIME= 2\nNELEM= {2 * n}\n{cells}NPOIN= {2 * n + 2}\n{nodes}NMARK= 0\n")


def test_an_extension_of_no_format_is_warned_of(folder: Path) -> None:
    put_strip(folder / "in.grid", 2)
    for name in ["out.obj", "OUT.Ugrid", "out.su2.cas"] + ["out.ply.gz"] * HAS_ZLIB:
        assert "is in the SU2 format" in morph(folder, "convert", "in.grid", "-o", name).stderr
    for name in "out", "./out", ".out", "out.grid", "out.007", "mach0.8", "out.SU2":
        assert not morph(folder, "convert", "in.grid", "-o", name).stderr
    assert not morph(folder, "convert", "in.grid", "-o", "out.obj", "--format", "su2").stderr


def test_a_signal_leaves_no_temporary_file(folder: Path) -> None:
    put_strip(folder / "in.su2", 50000)
    for number, command, output in [(signal.SIGTERM, ["convert"], "case/"), (signal.SIGINT, ["convert"], "a.vtk"),
                                    (signal.SIGHUP, ["refine", "--uniform"], "a.su2"), (signal.SIGTERM, ["plot"], "a.vtu")]:
        out = folder / f"{command[0]}{number}"
        out.mkdir()
        with subprocess.Popen([BIN / "morph", *command, folder / "in.su2", "-o", output], cwd=out, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                              preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
            while process.poll() is None and not any(out.glob("*.tmp")) and not (out / "case/constant").exists():
                time.sleep(0.001)
            process.send_signal(number)
        assert process.returncode in (-number, 0) and not list(out.rglob("*.tmp"))  # it may have been done already


def test_a_gzip_file_expands_only_so_far(folder: Path) -> None:
    if not HAS_ZLIB:
        return
    put_strip(folder / "in.su2", 2)
    mesh, mebibyte = gzip.compress((folder / "in.su2").read_bytes()), gzip.compress(b" " * (2**20 - 1) + b"\n")
    (folder / "padded.su2.gz").write_bytes(mesh + 8 * mebibyte)
    morph(folder, "info", "padded.su2.gz")
    (folder / "endless.su2.gz").write_bytes(mesh + 2000 * mebibyte)
    assert "endless.su2.gz expands to more than 256 MiB" in morph(folder, "info", "endless.su2.gz", status=1).stderr
