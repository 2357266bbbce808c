#!/usr/bin/env bash
# distcheck.sh ARCHIVE: builds the archive and a clone of HEAD with gcc and clang, installs each and
# runs the examples against it. Then does without the optional dependencies, on the reference BLAS.
set -euo pipefail
archive=$(realpath "$1")
checkout=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export WERROR=1 MAKEFLAGS="-s -j$(nproc)"

# fetch archive|clone: makes a new source folder the current one.
fetch() {
    cd "$work"
    rm -rf source prefix
    mkdir source
    if [ "$1" = archive ]; then
        tar -xf "$archive" -C source --strip-components=1
    else
        git clone -q "file://$checkout" source
    fi
    cd source
}

install_and_run() {
    make install demo PREFIX="$work/prefix" "$@" | grep Wrote
    bash tests/package/hosts.sh "$work/prefix" > "$work/log" || { cat "$work/log"; exit 1; }
}

for origin in archive clone; do
    for compiler in gcc clang; do
        echo "== the $origin with $compiler"
        fetch $origin
        CC=$compiler install_and_run
    done
done

echo '== without Fortran, MPI, CGNS and zlib, on the reference BLAS'
fetch archive
# Debian keeps it apart, since libblas.so stands for the best one that is installed.
libraries=/usr/lib/$(gcc -print-multiarch)
export LD_LIBRARY_PATH=$libraries/blas:$libraries/lapack
bare=(BLAS=reference MPICC= CGNS_LIBS= ZLIB_LIBS=)
install_and_run "${bare[@]}" FC=
if ldd build/bin/morph | grep -E 'openblas|cgns|libz|mpi'; then exit 1; fi
make test "${bare[@]}" | grep -Ev '^(ok|CC|FC|LD|AR) '
