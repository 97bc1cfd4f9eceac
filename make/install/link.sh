#!/bin/sh
# usage: link.sh CARGO_ARCHIVE OUT_DIR VERSION [FEATURES]
# Makes the libraries that are installed. Cargo's archive and OpenBLAS become one object whose only
# global symbols are the header's, so a user's BLAS or Rust can neither clash with nor replace them.
set -eu
archive=$1 out=$2 version=$3 features=${4:-}
# Part of the promise of compatibility: this does not follow the version.
abi=0

rm -rf "$out"
mkdir -p "$out"
case $features in
*dynamic-blas*)
    blas=
    needs="$(pkg-config --libs openblas) -lm -lpthread -ldl"
    ;;
*)
    blas=$(pkg-config --variable=libdir openblas)/libopenblas.a
    needs="-lm -lpthread -ldl"
    ;;
esac
sed -n 's/^[a-z].*[ *]\(ralm_[a-z0-9_]*\)(.*/\1/p' include/ralm.h >"$out/exports"

# shellcheck disable=SC2046,SC2086 # lists of flags
if [ "$(uname -s)" = Darwin ]; then
    sed 's/^/_/' "$out/exports" >"$out/symbols"
    $CC -r -nostdlib -o "$out/ralm.o" -Wl,-exported_symbols_list,"$out/symbols" \
        $(sed 's/^/-Wl,-u,/' "$out/symbols") "$archive" $blas
    shared=libralm.$version.dylib soname=libralm.$abi.dylib plain=libralm.dylib
    flags="-dynamiclib -Wl,-install_name,@rpath/$soname -Wl,-current_version,$version"
else
    # Section groups are dissolved, or a final link could discard ours for a namesake.
    ld -r -d --gc-sections --force-group-allocation -o "$out/ralm.o" \
        $(sed 's/^/--require-defined=/' "$out/exports") --start-group "$archive" $blas --end-group
    objcopy --keep-global-symbols="$out/exports" --strip-debug \
        --remove-section=.llvmbc --remove-section=.llvmcmd "$out/ralm.o"
    shared=libralm.so.$version soname=libralm.so.$abi plain=libralm.so
    flags="-shared -Wl,-soname,$soname -Wl,--gc-sections,--as-needed,-z,defs,-z,noexecstack,-z,relro,-z,now"
fi
# Other builds of OpenBLAS may want more of a runtime than Debian's does.
undefined=$(nm -u "$out/ralm.o")
case $undefined in *_gfortran_*) needs="$needs -lgfortran" ;; esac
case $undefined in *omp_get_*) needs="$needs -fopenmp" ;; esac
echo "$needs" >"$out/needs"

# shellcheck disable=SC2086 # lists of flags
$CC $flags ${LDFLAGS:-} -o "$out/$shared" "$out/ralm.o" $needs
ln -s "$shared" "$out/$soname"
ln -s "$soname" "$out/$plain"

{
    echo "The libraries hold code of the Rust standard library (MIT OR Apache-2.0) and of these crates:"
    $CARGO tree --locked --edges normal,no-proc-macro --prefix none --format '{p}: {l}' |
        sed -e 1d -e 's/ (\*)$//' | sort -u
    if [ -n "$blas" ]; then
        printf '\nThey also hold OpenBLAS %s and its LAPACK (BSD-3-Clause).\n\n' \
            "$(pkg-config --modversion openblas)"
        cat /usr/share/doc/libopenblas-dev/copyright 2>/dev/null || true
    fi
} >"$out/THIRD-PARTY"

# Last, since make takes this file as the sign that all went well.
ar rcs "$out/libralm.a" "$out/ralm.o"
rm "$out/ralm.o"
