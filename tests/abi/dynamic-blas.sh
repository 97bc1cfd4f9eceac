#!/bin/sh
# usage: dynamic-blas.sh WORK_DIR
# With the feature dynamic-blas, both installed libraries use the system's OpenBLAS and are right.
set -eu
work=$1
[ -d "$work/target" ] || sh tests/packaging/seed-target.sh "$CARGO_TARGET_DIR" "$work/target"
# Linking is under test, so ralm itself is built the quick way.
${MAKE:-make} -s install FEATURES=dynamic-blas PREFIX="$work/prefix" BUILD="$work" \
    CARGO_TARGET_DIR="$work/target" CARGO="cargo --config profile.release.package.ralm.opt-level=0"

lib=$work/prefix/lib
readelf -d "$lib/libralm.so" | grep -q 'NEEDED.*libopenblas'
export PKG_CONFIG_PATH="$lib/pkgconfig"
for libs in "$(pkg-config --libs ralm)" "$lib/libralm.a $(pkg-config --static --libs ralm)"; do
    # shellcheck disable=SC2046,SC2086 # lists of flags
    ${CC:-cc} -Itests/c $(pkg-config --cflags ralm) tests/abi/linked.c $libs -lm -o "$work/linked"
    LD_LIBRARY_PATH=$lib "$work/linked" auto
done
