"""Lists what programs and scripts may rely on and the ABI does not record. make abi saves it."""

import re
import subprocess

from support import header
from support.paths import BIN, ROOT


def output(*words: str) -> str:
    return subprocess.check_output([BIN / "morph", *words], text=True)


def commands() -> list[str]:
    return re.findall(r"^  (\w+)", output("--help"), re.M)


def names() -> set[str]:
    found = {f"constant {name} {value}" for name, value in header.CONSTANTS.items()}
    for command in commands():
        for short, flag, value in re.findall(r"^  (?:(-\w), )?(--[\w-]+)( \S)?", output(command, "--help"), re.M):
            found |= {f"flag {command} {name}" + " VALUE" * bool(value) for name in (short, flag) if name}
    for name, values in re.findall(r"^\| `(\S+)` \| (.*?) \|", output("options"), re.M):
        found |= {f"option {name} {value}" for value in values.split(", ")}
    mpi = re.sub(r"/\*.*?\*/", "", (ROOT / "include/morph_mpi.h").read_text(), flags=re.S)
    found |= {"mpi " + " ".join(line.split()) for line in re.findall(r"morph_status morph_\w+\(.*?\)", mpi, re.S)}
    # Fortran callers may name the arguments. Generic procedures appear by their specific names.
    for path in (ROOT / "include").iterdir():
        text = re.sub(r"&\n *", "", path.read_text())
        specifics = re.findall(r"\w+", " ".join(re.findall(r"module procedure (.*)", text)))
        found |= {f"fortran {name}({arguments})" for name, arguments in re.findall(r"function (\w+)\((.*?)\)", text)
                  if name.startswith("morph_") or name in specifics}
    return found


if __name__ == "__main__":
    print("\n".join(sorted(names())))
