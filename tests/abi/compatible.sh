#!/bin/sh
# usage: compatible.sh BASELINE CURRENT
# Fails if a line of the baseline is gone. New lines are additions, which break nobody.
set -eu
lost=$(LC_ALL=C comm --check-order -23 "$1" "$2")
[ -z "$lost" ] || {
    printf 'Users rely on these, but they were removed or changed:\n%s\n' "$lost" >&2
    exit 1
}
