#!/bin/sh
# usage: isolation.sh WORK_DIR PREFIX CARGO_SHARED_LIBRARY
# The libraries show only the header's functions, and no other BLAS can take the place of theirs.
set -eu
work=$1 lib=$2/lib cargo_shared=$3
compile="${CC:-cc} -std=c11 -D_GNU_SOURCE $WARNINGS -Iinclude -Itests/c -I$work"
mkdir -p "$work"

defined() {
    nm --defined-only "$@" 2>/dev/null | awk 'NF == 3 { print $3 }' | sort -u
}
sh tests/abi/declarations.sh | sed -n '/^typedef/!s/.*\(ralm_[a-z0-9_]*\)(.*/\1/p' | sort >"$work/header"
{
    defined -g "$(pkg-config --variable=libdir openblas)/libopenblas.a"
    echo _gfortran_concat_string
} | grep '^[A-Za-z_][A-Za-z0-9_]*$' | sort -u >"$work/blas"
sed 's/.*/POISON(&)/' "$work/blas" >"$work/poison.inc"
$compile -fPIC -c tests/abi/poison.c -o "$work/poison.o"
$compile -shared "$work/poison.o" -o "$work/poison.so"

defined -g "$lib/libralm.a" | diff "$work/header" -
# A plug-in that holds the static library, as a MEX file or an R package may.
$compile -shared -Wl,--whole-archive "$lib/libralm.a" -Wl,--no-whole-archive -lm -o "$work/plugin.so"
$compile tests/abi/loaded.c -o "$work/loaded" -ldl -lpthread
for shared in "$cargo_shared" "$lib/libralm.so" "$work/plugin.so"; do
    defined -D "$shared" | diff "$work/header" -
    nm -Du "$shared" | awk '{ sub(/@.*/, "", $2); print $2 }' | sort | comm -12 - "$work/blas" | diff /dev/null -
    readelf -d "$shared" | grep -E 'NEEDED.*(blas|lapack|fortran)' | diff /dev/null -
    OPENBLAS_NUM_THREADS=4 "$work/loaded" "$work/poison.so" "$shared"
done
readelf -d "$lib/libralm.so" | grep -q 'SONAME.*\[libralm\.so\.0\]'

# A BLAS of the user's, first on the link line, neither clashes with ours nor replaces it.
$compile tests/abi/linked.c "$work/poison.o" "$lib/libralm.a" -lm -lpthread -ldl -o "$work/linked"
"$work/linked" auto pd-ralm
