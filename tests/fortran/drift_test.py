"""The Fortran module against the C header."""

import re

from support import header
from support.paths import ROOT

SCALARS = {
    "int32_t": "integer(c_int32_t)",
    "morph_status": "integer(c_int32_t)",
    "int64_t": "integer(c_int64_t)",
    "double": "real(c_double)",
    "char": "character(kind=c_char)",
}


def source(*names):
    return re.sub(r"\s*&\n\s*", " ", "".join((ROOT / "include" / n).read_text() for n in names))


def binding_of(c_type):
    base = c_type.replace("const", "").strip(" *")
    if base in ("morph_progress", "morph_projection"):
        return "type(c_funptr), value"
    if "**" in c_type:
        return "type(c_ptr), intent(inout)"
    if base not in SCALARS:
        return "type(c_ptr), value"
    passing = "value" if "*" not in c_type else "intent(in)" if "const" in c_type else "intent(inout)"
    return f"{SCALARS[base]}, {passing}"


def interfaces():
    pattern = r'(\S+) function \w+\(([^)]*)\) bind\(C, name="(\w+)"\)(.*?)end function'
    for result, arguments, name, body in re.findall(pattern, source("morph_binding.f90"), re.S):
        types = {
            argument: declared.replace(", optional", "")
            for declared, names in re.findall(r" +(.*) :: (.*)", body)
            for argument in re.findall(r"\w+", names)
        }
        yield name, (result, [(types[a], a) for a in re.findall(r"\w+", arguments)])


def test_every_function_is_bound_with_its_signature(folder):
    bound = dict(interfaces())
    assert len(header.FUNCTIONS) == len(re.findall(r"\bmorph_\w+\(", header.TEXT))
    assert bound.keys() == header.FUNCTIONS.keys(), bound.keys() ^ header.FUNCTIONS.keys()
    for name, (result, arguments) in header.FUNCTIONS.items():
        expected = SCALARS.get(result, "type(c_ptr)"), [(binding_of(t), a) for t, a in arguments]
        assert bound[name] == expected, (name, bound[name], expected)


def test_every_function_is_wrapped_and_tested(folder):
    wrappers = source("morph.f90", "morph_indices.inc", "morph_refinement.inc")
    public = re.findall(r"\w+", " ".join(re.findall(r"public :: (.*)", wrappers)))
    tests = (ROOT / "tests/fortran/module_test.f90").read_text()
    for name in header.FUNCTIONS:
        assert name in public and f"c_{name[6:]}(" in wrappers and f"{name}(" in tests, name


def test_constants_match(folder):
    assert dict(re.findall(r"(MORPH_\w+) = (\d+)", source("morph_binding.f90"))) == header.CONSTANTS
