#!/bin/sh
# Runs a command, and fails if it fails, hangs or prints anything.
output=$(timeout 600 "$@" 2>&1) || output="$output
exit status $?"
[ -z "$output" ] || {
    echo "$output" >&2
    exit 1
}
