"""Runs the morph command."""

import json
import subprocess
from pathlib import Path
from typing import Any

from support.paths import BIN


def morph(folder: Path, *words: object, status: int = 0) -> "subprocess.CompletedProcess[str]":
    done = subprocess.run([BIN / "morph", *map(str, words)], cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, (words, done.returncode, done.stderr)
    return done


def info(folder: Path, mesh: object) -> Any:
    return json.loads(morph(folder, "info", mesh, "--json").stdout)
