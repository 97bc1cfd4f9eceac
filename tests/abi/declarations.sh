#!/bin/sh
# Prints the constants, types and functions of include/ralm.h, one to a line and without comments.
set -eu
${CC:-cc} -E -dM include/ralm.h | grep '^#define RALM_[A-Z_]* [^ ]'
${CC:-cc} -E -P include/ralm.h | tr '\n;' ' \n' | sed -n '/ralm_/ { s/  */ /g; s/^ //; p; }'
