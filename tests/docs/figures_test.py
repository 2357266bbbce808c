"""The manual's pictures are the ones that examples/figures draws."""

import re
import subprocess
from xml.etree import ElementTree

from docs.pages import PAGES
from support.paths import BIN, ROOT

COMMITTED = sorted((ROOT / "docs/figures").iterdir())
NUMBER = re.compile(r"-?\d+")


def test_the_pictures_are_current(folder):
    """Round-off may move a coordinate by a unit or two, and a pixel has four."""
    subprocess.run([BIN / "figures", "."], cwd=folder, check=True, capture_output=True, timeout=600)
    assert sorted(path.name for path in folder.iterdir()) == [path.name for path in COMMITTED]
    for path in COMMITTED:
        old, new = path.read_text(), (folder / path.name).read_text()
        assert ElementTree.fromstring(new).tag == "{http://www.w3.org/2000/svg}svg"
        assert NUMBER.sub("", old) == NUMBER.sub("", new) and all(
            abs(int(a) - int(b)) <= 2 for a, b in zip(NUMBER.findall(old), NUMBER.findall(new))
        ), f"{path.name} has changed; run make figures and look at it"


def test_every_picture_is_shown(folder):
    manual = "".join(page.read_text() for page in PAGES)
    assert not [path.name for path in COMMITTED if f"figures/{path.name})" not in manual]


def test_a_missing_folder_is_named(folder):
    done = subprocess.run([BIN / "figures", "absent"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 1 and "cannot write absent/" in done.stderr
