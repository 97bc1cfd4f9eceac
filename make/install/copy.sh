#!/bin/sh
# usage: copy.sh BUILT_DIR VERSION ROOT LIBDIR
# Copies what link.sh made, the headers and the package files into ROOT. LIBDIR is relative to it.
set -eu
built=$1 version=$2 root=$3 libdir=${4%/}
case $libdir in
/* | *..*)
    echo "INSTALL_LIBDIR is $libdir, but must be a folder below PREFIX, such as lib64" >&2
    exit 1
    ;;
esac
lib=$root/$libdir
umask 022
mkdir -p "$root/include/ralm" "$lib/pkgconfig" "$lib/cmake/ralm" "$root/share/doc/ralm"

install -m 644 include/*.h* "$root/include"
install -m 644 include/ralm/* "$root/include/ralm"
install -m 644 LICENSE-APACHE LICENSE-MIT "$built/THIRD-PARTY" "$root/share/doc/ralm"
for file in "$built"/libralm.*; do
    if [ -L "$file" ]; then
        ln -sf "$(readlink "$file")" "$lib/${file##*/}"
    else
        # Unlike cp, this leaves a program that has the old file loaded unharmed.
        install -m 644 "$file" "$lib"
    fi
done

shared=$(basename "$built"/libralm*"$version"*)
chmod 755 "$lib/$shared"
fill() {
    sed -e "s|@VERSION@|$version|" -e "s|@SHARED@|$shared|" -e "s|@NEEDS@|$(cat "$built/needs")|" \
        -e "s|@LIBDIR@|$libdir|" -e "s|@UP@|$(echo "$libdir" | sed 's|[^/][^/]*|..|g')|" \
        "make/install/$1.in" >"$2/$1"
}
fill ralm.pc "$lib/pkgconfig"
fill ralmConfig.cmake "$lib/cmake/ralm"
fill ralmConfigVersion.cmake "$lib/cmake/ralm"
