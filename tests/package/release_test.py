"""What earlier releases promised, the man page, and the order of the source's folders."""

import os
import re
import subprocess

from support import header, interface
from support.paths import BIN, BUILD, ROOT


def test_released_names_remain(folder):
    released = set((ROOT / "lib/morph.names").read_text().splitlines())
    assert len(released) > 300 and not released - interface.names()


def test_the_clients_of_each_release_run(folder):
    releases = [path.name for path in (ROOT / "tests/clients").iterdir()]
    assert releases
    for release in releases:
        for language in "c", "fortran":
            printed = subprocess.check_output([BIN / f"client_{language}_{release}"], cwd=folder, text=True)
            assert printed == f"The client of {release} ran\n"
    called = "".join(path.read_text() for path in ROOT.glob("tests/clients/*/client.c"))
    assert not [name for name in header.FUNCTIONS if f"{name}(" not in called]


def test_the_man_page_has_every_command_and_flag(folder):
    done = subprocess.run(["groff", "-man", "-Tascii", "-P-cbou", "-ww", BUILD / "morph.1"],
                          capture_output=True, text=True, check=True, env={"PATH": os.environ["PATH"]})
    assert done.stderr == ""
    sections = dict(re.findall(r"^   morph (\w+)(.*?)(?=^ {0,3}\S)", done.stdout, re.S | re.M))
    assert list(sections) == interface.commands()
    for kind, first, second, *_ in (name.split() + [""] for name in interface.names()):
        assert kind != "flag" or second in sections[first]
        assert kind != "option" or done.stdout.count(f"\n       {first}") >= 1


def test_includes_run_one_way(folder):
    order = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.M)
    assert sorted(order) == sorted(path.name for path in (ROOT / "src").iterdir())
    includes = {str(path.relative_to(ROOT / "src")): re.findall(r'#include "(\w+/.*)"', path.read_text())
                for path in (ROOT / "src").rglob("*.[ch]")}
    for path, included in includes.items():
        own = path.split("/")[0]
        allowed = [own] if own == "cli" else order[:order.index(own) + 1]
        assert all(name.split("/")[0] in allowed for name in included), path
    while leaves := [path for path, included in includes.items() if not includes.keys() & included]:
        includes = {path: included for path, included in includes.items() if path not in leaves}
    assert not includes, "these headers include each other"
