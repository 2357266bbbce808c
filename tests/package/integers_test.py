"""A host may bring a BLAS, LAPACK or METIS with 64-bit integers. Preloaded mocks stand for them: each
reads and writes 64 bits, aborts on a value that 32 would not hold, and calls the real library."""

import os
import subprocess
from pathlib import Path

from support.command import morph
from support.paths import BIN

PRELUDE = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#define REAL(name) ((int (*)())dlsym(RTLD_NEXT, name))
static _Thread_local int depth; /* the real library's own calls pass through */
static int *narrow(const int64_t *wide, int64_t count) {
    int *copy = calloc(count + 1, sizeof *copy);
    for (int64_t i = 0; i < count; i++)
        if ((copy[i] = (int)wide[i]) != wide[i])
            abort();
    return copy;
}
static void widen(int64_t *wide, const int *from, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        wide[i] = from[i];
}
"""

# A letter for each argument: p passes through, i is an integer, o the status, and W and R are pivots
# that are written and read, as many as the second argument says.
BLAS = {"dscal_": "ippi", "dgemm_": "ppiiippipippipp", "dtrsm_": "ppppiippipipppp", "dsyrk_": "ppiippippipp"}
LAPACK = {"dpptrf_": "pipop", "dpptrs_": "piippiop", "dsytrf_": "pipiWpiop", "dsytrs_": "piipiRpiop", "dpotrf_": "pipiop"}

METIS = """
int METIS_SetDefaultOptions(int64_t *options) {
    if (depth)
        return REAL("METIS_SetDefaultOptions")(options);
    for (int i = 0; i < 40; i++)
        options[i] = -1;
    return 1;
}
int METIS_NodeND(int64_t *n, int64_t *start, int64_t *next, void *weights, int64_t *options, int64_t *a, int64_t *b) {
    int *own_a = calloc(*n, sizeof(int)), *own_b = calloc(*n, sizeof(int));
    depth++;
    int status = REAL("METIS_NodeND")(narrow(n, 1), narrow(start, *n + 1), narrow(next, start[*n]), weights,
                                      narrow(options, 40), own_a, own_b);
    depth--;
    widen(a, own_a, *n);
    widen(b, own_b, *n);
    return status;
}
int METIS_PartGraphKway(int64_t *n, int64_t *n_weights, int64_t *start, int64_t *next, void *a, void *b, void *c,
                        int64_t *n_parts, void *d, void *e, int64_t *options, int64_t *cut, int64_t *parts) {
    int *own = calloc(*n, sizeof(int)), own_cut;
    depth++;
    int status = REAL("METIS_PartGraphKway")(narrow(n, 1), narrow(n_weights, 1), narrow(start, *n + 1),
                                             narrow(next, start[*n]), a, b, c, narrow(n_parts, 1), d, e,
                                             narrow(options, 40), &own_cut, own);
    depth--;
    widen(parts, own, *n);
    *cut = own_cut;
    return status;
}
"""


def wrapper(name: str, kinds: str) -> str:
    lengths = {k: "1" if kind in "io" else "*a1" for k, kind in enumerate(kinds) if kind != "p"}
    given = ", ".join(f"a{k}" for k in range(len(kinds)))
    lines = [f"void {name}({given.replace('a', 'int64_t *a')}) {{", f'if (depth) {{ REAL("{name}")({given}); return; }}']
    lines += ["if (*a0 <= 0) return;"] * (name == "dscal_")
    lines += [f"int *n{k} = " + (f"calloc({n} + 1, 4);" if kinds[k] in "oW" else f"narrow(a{k}, {n});") for k, n in lengths.items()]
    passed = ", ".join(f"n{k}" if k in lengths else f"a{k}" for k in range(len(kinds)))
    lines += [f'depth++; REAL("{name}")({passed}); depth--;']
    lines += [f"widen(a{k}, n{k}, {n});" for k, n in lengths.items() if kinds[k] in "oW"]
    return "\n".join([*lines, "}\n"])


def run_with(folder: Path, source: str, command: str) -> "subprocess.CompletedProcess[str]":
    (folder / "mock.c").write_text(PRELUDE + source)
    subprocess.run([*os.environ.get("CC", "cc").split(), "-std=gnu11", "-w", "-shared", "-fPIC", "mock.c", "-o", "mock.so", "-ldl"],
                   cwd=folder, check=True)
    settings = {"LD_PRELOAD": str(folder / "mock.so"), "ASAN_OPTIONS": "verify_asan_link_order=0:detect_leaks=0"}
    return subprocess.run([str(BIN / "morph"), *command.split()], cwd=folder, env=os.environ | settings, capture_output=True, text=True)


def write_inputs(folder: Path, n: int = 60) -> None:
    lines = ["NDIME= 2", f"NELEM= {(n - 1) ** 2}"]
    lines += [f"9 {k} {k + 1} {k + n + 1} {k + n}" for k in range(n * n - n) if k % n < n - 1]
    lines += [f"NPOIN= {n * n}", *(f"{k % n} {k // n}" for k in range(n * n))]
    lines += ["NMARK= 1", "MARKER_TAG= floor", "MARKER_ELEMS= 20", *(f"3 {k} {k + 1}" for k in range(20, 40))]
    (folder / "in.su2").write_text("\n".join(lines) + "\n")
    (folder / "cage.txt").write_text("morph-controls 1\nmethod cage\ndimension 2\ncage 4\n-9 -9\n70 -9\n70 70\n-9 70\nend\n")


COMMANDS = ["deform in.su2 -o out.su2 --move floor --translate 0,0.2",
            "deform in.su2 -o out.su2 --move floor --translate 0,0.2 --method rbf --set rbf.solver=lapack",
            "deform in.su2 -o out.su2 --controls cage.txt --rotate 2",
            "partition in.su2 -o out.su2 --parts 4"]


def test_libraries_with_64_bit_integers_give_the_same_results(folder: Path) -> None:
    write_inputs(folder)
    source = "".join(wrapper(*routine) for routine in (BLAS | LAPACK).items()) + METIS
    for command in COMMANDS:
        morph(folder, *command.split())
        expected = (folder / "out.su2").read_bytes()
        (folder / "out.su2").unlink()
        done = run_with(folder, source, command)
        assert done.returncode == 0, (command, done.returncode, done.stderr)
        assert (folder / "out.su2").read_bytes() == expected, command


def test_a_wide_blas_under_a_narrow_lapack_is_refused(folder: Path) -> None:
    write_inputs(folder)
    for command in COMMANDS[1:3]:
        done = run_with(folder, "".join(wrapper(*routine) for routine in BLAS.items()), command)
        assert done.returncode == 1 and "BLAS in this program has 64-bit integers" in done.stderr, done
