"""What include/morph.h declares."""

import re

from support.paths import ROOT

TEXT = re.sub(r"/\*.*?\*/", "", (ROOT / "include/morph.h").read_text(), flags=re.S)

CONSTANTS = dict(re.findall(r"(MORPH_\w+) = (\d+)", TEXT))

# name -> (result, [(type, argument), ...])
FUNCTIONS = {
    name: (result.strip(), re.findall(r"\s*([^,]*?) ?(\w+)(?:,|$)", arguments.replace("void", "", arguments == "void")))
    for result, name, arguments in re.findall(r"^(\w[\w ]* \*?)(morph_\w+)\((.*?)\);", TEXT, re.S | re.M)
}
