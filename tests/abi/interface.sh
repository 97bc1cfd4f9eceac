#!/bin/sh
# usage: interface.sh NAMES_PROGRAM SHARED_LIBRARY
# Prints the library's whole interface as sorted facts, so that an addition changes no other line.
set -eu
facts=$(
    sh tests/abi/declarations.sh &&
        nm -D --defined-only "$2" | awk '{ print "symbol", $3 }' &&
        readelf -d "$2" | sed -n 's/.*SONAME.*\[\(.*\)\]/soname \1/p' &&
        "$1"
)
printf '%s\n' "$facts" | LC_ALL=C sort -u
