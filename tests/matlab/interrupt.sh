#!/bin/bash
# Ctrl-C at Octave's prompt ends a solve within a second, and the handle then resumes.
# The arguments are the command that starts Octave with the package on its path.
set -euo pipefail

# Without job control a background process would ignore SIGINT.
set -m
coproc OCTAVE { exec "$@" --interactive --no-line-editing 2>&1; }
octave=$OCTAVE_PID
trap 'kill -KILL "$octave" 2>/dev/null || true' EXIT

say() { echo "$1" >&"${OCTAVE[1]}"; }

await() {
    local line
    while read -r -t 60 line <&"${OCTAVE[0]}"; do
        case $line in
        *"$1"*) return 0 ;;
        *error* | *FINISHED*) break ;;
        esac
    done
    echo "interrupt.sh: waited for $1, but got: ${line:-nothing}" >&2
    exit 1
}

# CPU time, unlike the clock, does not depend on what else the machine is doing.
cpu_ticks() { awk '{ print $14 + $15 }' "/proc/$octave/stat"; }

interrupt() {
    local name=$1 maker=$2 options=$3 before spent
    say "s = $maker; disp('STARTED'); fflush(stdout); s.solve('threads', 1, $options); disp('FINISHED');"
    await STARTED
    sleep 0.5
    before=$(cpu_ticks)
    kill -INT "$octave"
    say "disp('PROMPT');"
    await PROMPT
    spent=$((($(cpu_ticks) - before) * 1000 / $(getconf CLK_TCK)))
    say "r = s.solve('max_iter', 1); clear s; printf('%s %d\n', r.status, mislocked('ralm_mex'));"
    await "iteration_limit 0"
    echo "Ctrl-C in $name: back at the prompt after $spent ms of work, and the handle resumed"
    ((spent < 1000))
}

endless="'tol', 1e-300, 'max_iter', 1e9"
slow_prox="@(v, step) v / (1 + step) + 0 * sum(arrayfun(@(k) k, 1:1e4))"
say "rand('seed', 1);"
interrupt "the library" "ralm.rpca_solver(rand(4000, 200))" "'method', 'admm', 'r', 1e3, $endless"
interrupt "a prox" "ralm.general_solver(ralm.Block($slow_prox, rand(20, 30)), 'b', rand(20, 1))" \
    "'method', 'p-ralm', 'r', 1e-6, $endless"

# Clearing everything, and leaving with a handle alive, must both be quiet.
say "s = ralm.qp_solver(2, -2); clear all; s = ralm.qp_solver(2, -2); clear -f; r = s.solve(); disp(r.status);"
await solved
say "exit(0);"
wait "$octave"
