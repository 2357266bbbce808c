#!/usr/bin/env bash
# hosts.sh PREFIX: builds and runs the examples against that installed copy, outside the checkout.
set -euo pipefail
source=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$source/examples" "$work"
cd "$work/examples"
export PKG_CONFIG_PATH=$1/lib/pkgconfig
unset MAKEFLAGS

is_static() { ! readelf -d "$1" | grep libmorph; }
with_library() { LD_LIBRARY_PATH=$PKG_CONFIG_PATH/..${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH} "$@"; }

make -s
with_library ./pitch
make -sB LINK=static
is_static pitch
./pitch | grep Wrote
cmake -B cmake -DCMAKE_PREFIX_PATH="$1" > /dev/null
cmake --build cmake > /dev/null
cmake/pitch | grep Wrote
is_static cmake/pitch_static
cmake/pitch_static | grep Wrote
"$1/bin/morph" quality pitched.su2 | grep -x 'inverted cells: 0'
test -s "$1/share/man/man1/morph.1"

# Runs the command at the top of a source file.
build() { eval "$(sed -En "s/^( \*|!) +(cc|gfortran) -O2 /\2 /p" "$1")"; }
cd euler
build main.c
with_library ./euler cascade . --short | grep turning_gain
cd ..
if pkg-config --exists morph-fortran; then
    make -s pitch_fortran FFLAGS=-ffpe-trap=invalid,zero,overflow
    with_library ./pitch_fortran | tail -1
    cd potential
    build potential.f90
    with_library ./potential lattice . --short | grep gradient_error
    cd ..
fi
if pkg-config --exists morph-mpi-fortran; then
    read -ra flags <<< "$(pkg-config --cflags --libs morph-mpi-fortran)"
    mpifort flap.f90 "${flags[@]}" -o flap
    MORPH_MPIRUN=mpirun PYTHONPATH=$source/tests with_library python3 -B -m support.ranks 2 "$PWD/flap"
fi
