"""The manual: its code compiles or is quoted from the examples, and its links lead somewhere."""

import os
import re
import subprocess

from docs.pages import PAGES, README, blocks
from support import header
from support.paths import BIN, MPIRUN, ROOT

BLOCKS = blocks(*PAGES)

# What the fragments take for granted.
C_NAMES = """
morph_mesh *mesh, *finer; morph_controls *controls; morph_deformer *deformer; morph_refiner *refiner;
int64_t n_nodes, n_cells, n_faces, n_own_nodes, n_own_cells, n_own_faces, n_objectives, max_cells;
int64_t *cell_nodes, *face_nodes, *global_nodes;
double scale, *xyz, *wall_xyz, *design, *gradient, *direction, *dj_dxyz, *dj_dwall;
double *wall_velocity, *grid_velocity, *pressure, *old_state, *new_state;
"""
FORTRAN_NAMES = """
use morph
implicit none
type(morph_mesh) :: mesh
type(morph_deformer) :: deformer
integer :: status, cells(8, 1)
double precision :: xyz(3, 8), new_xyz(3, 8), wall_xyz(3, 4), dj_dvolumes(1, 2), dj_dcentroids(3, 1, 2)
double precision :: dj_dxyz(3, 8, 2), from_faces(3, 8, 2), dj_dwall(3, 4, 2)
"""


def fragments(language):
    found = [code for source, kind, code in BLOCKS if kind == language and not source and "end program" not in code]
    assert len(found) >= 2
    return found


def test_c_fragments_compile(folder):
    for code in fragments("c"):
        includes = "".join(re.findall(r"#include.*\n", code))
        if "mpi" in includes and not MPIRUN:
            continue
        (folder / "a.c").write_text(f"#include <stdio.h>\n#include <morph.h>\n{includes}{C_NAMES}"
                                    f"void fragment(void) {{\n{code.replace(includes, '')}}}\n")
        subprocess.run(["mpicc" if "mpi" in includes else os.environ.get("CC", "cc"), "-Wall", "-Werror",
                        "-fsyntax-only", "-I", ROOT / "include", "a.c"], cwd=folder, check=True)


def test_fortran_fragments_compile(folder):
    for code in fragments("fortran"):
        (folder / "a.f90").write_text(f"{FORTRAN_NAMES}{code}end\n")
        subprocess.run([os.environ.get("FC", "gfortran"), "-I", BIN.parent / "fortran", "-c", "a.f90"],
                       cwd=folder, check=True)


def test_quotations_are_those_of_the_examples(folder):
    quotations = [(source, code) for source, _, code in BLOCKS if source]
    assert len(quotations) > 5 and all(kind in ("c", "fortran", "cmake", "sh", "text") for _, kind, _ in BLOCKS)
    for source, code in quotations:
        assert " ".join(code.split()) in " ".join((ROOT / source).read_text().split()), code


def test_links_lead_to_pages_and_headings(folder):
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.is_file(), (page, path)
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings], (page, anchor)


def test_the_readme_lists_every_page(folder):
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in README.read_text()]


def test_the_options_page_is_current(folder):
    table = subprocess.check_output([BIN / "morph", "options"], text=True)
    assert table in (ROOT / "docs/options.md").read_text(), "paste in the output of morph options"


def test_the_manual_names_every_function(folder):
    manual = "".join(page.read_text() for page in PAGES)
    assert not [name for name in header.FUNCTIONS if name not in manual]
