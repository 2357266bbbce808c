"""The fuzz targets keep their promises on their own seeds."""

import subprocess
from pathlib import Path

from support.paths import BIN


def test_each_fuzz_target_accepts_its_seeds(folder: Path) -> None:
    usage = subprocess.run([BIN / "fuzz_replay"], capture_output=True, text=True).stdout
    names = usage.split(":")[1].split()
    assert names
    for name in names:
        (folder / name).mkdir()
        done = subprocess.run([BIN / "fuzz_replay", name], cwd=folder / name, capture_output=True, errors="replace")
        assert done.returncode == 0, f"{name}: exit status {done.returncode}\n{done.stdout}{done.stderr}"
        assert any((folder / name / "seeds").iterdir()), name
