"""Robust PCA against the machine: the cost of a step, threads, size and memory.

Writes out/bench/rpca_step.md. The two sides of each ratio alternate, and the ratio is of medians.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import threadpoolctl
from common import ROOT, Array
from rpca_cases import is_available, load, row, table, write_table

import ralm

STEPS = 40


def in_turns(*measures: Callable[[], float], repeats: int) -> Array:
    """A row for each round, and a column for each measure."""
    return np.array([[measure() for measure in measures] for _ in range(repeats)])


def medians(*measures: Callable[[], float], repeats: int) -> list[float]:
    return list(np.median(in_turns(*measures, repeats=repeats), axis=0))


def solve_seconds(d: Array, **options: Any) -> float:
    started = time.perf_counter()
    result = ralm.rpca(d, **options)
    seconds = time.perf_counter() - started
    if result.status != "solved":
        raise RuntimeError(result.message)
    return seconds


def step_seconds(d: Array, kernel: str, threads: int) -> float:
    """A whole step in double precision, eigendecomposition included, once the rank has settled.

    Early steps have a low rank and are cheaper, which would flatter the rate.
    """
    result = ralm.rpca(d, precision="double", kernel=kernel, threads=threads)
    return float(np.median(np.diff(result.history["seconds"])[STEPS:-1]))


def peak_rate(kernel: str, threads: int) -> float:
    command = [
        "cargo",
        "bench",
        "--locked",
        "--quiet",
        "--bench",
        "multiply_add",
        "--",
        kernel,
        str(threads),
    ]
    return float(subprocess.check_output(command, cwd=ROOT))


def blas_seconds(d: Array, threads: int) -> float:
    """Only the two products of a step, by NumPy's OpenBLAS."""
    weights, product = np.eye(d.shape[1]), np.empty_like(d)
    with threadpoolctl.threadpool_limits(threads):
        started = time.perf_counter()
        for _ in range(10):
            np.matmul(d, weights, out=product)
            np.matmul(product.T, product)
        return (time.perf_counter() - started) / 10


def kernels() -> list[str]:
    found = []
    for kernel in ("avx512", "avx2", "neon"):
        try:
            ralm.rpca(np.eye(2), kernel=kernel)
        except ralm.OptionError:
            continue
        found.append(kernel)
    return found


def taller(d: Array, factor: int) -> Array:
    """Copies of the rows under new gains and noise, so that no two are alike."""
    random = np.random.default_rng(0)
    out = np.empty((factor * len(d), d.shape[1]), order="F")
    gains = random.uniform(0.8, 1.2, len(out))
    for j in range(d.shape[1]):
        out[:, j] = np.tile(d[:, j], factor) * gains + random.uniform(-0.5, 0.5, len(out))
    return out


def memory_ratio(factor: int) -> float:
    """The rise of a fresh process's peak during a solve, over the bytes of D."""

    def kibibytes(key: str) -> int:
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(key))

    d = load("yaleB01").d if factor == 1 else taller(load("yaleB01").d, factor)
    Path("/proc/self/clear_refs").write_text("5")
    before = kibibytes("VmRSS")
    solve_seconds(d)
    return 1024 * (kibibytes("VmHWM") - before) / d.nbytes


def main() -> None:
    d = load("yaleB01").d
    m, n = d.shape
    # X times W, and one triangle of the next Gram matrix.
    multiply_adds = m * n * n + m * n * (n + 1) / 2
    steps = table(
        "Kernel",
        "Threads",
        "Step, ms",
        "Peak, G/s",
        "Share of peak",
        "Products alone by OpenBLAS, ms",
    )
    scaling = table(
        "Kernel", "One thread, s", "Two threads, s", "Speed-up", "Quartiles of the rounds"
    )
    for kernel in kernels():
        for threads in (1, 2):
            step, peak = medians(
                partial(step_seconds, d, kernel, threads),
                partial(peak_rate, kernel, threads),
                repeats=11,
            )
            blas = min(blas_seconds(d, threads) for _ in range(3))
            # NumPy's threads spin for a while after their work.
            time.sleep(0.3)
            share = f"{multiply_adds / step / peak:.0%}"
            steps.append(
                row(
                    kernel,
                    threads,
                    f"{step * 1e3:.2f}",
                    f"{peak / 1e9:.1f}",
                    share,
                    f"{blas * 1e3:.2f}",
                )
            )
        solves = (partial(solve_seconds, d, kernel=kernel, threads=k) for k in (1, 2))
        rounds = in_turns(*solves, repeats=31)
        one, two = np.median(rounds, axis=0)
        low, high = np.quantile(rounds[:, 0] / rounds[:, 1], [0.25, 0.75])
        spread = f"{low:.2f} to {high:.2f}"
        scaling.append(row(kernel, f"{one:.3f}", f"{two:.3f}", f"{one / two:.2f}", spread))

    sizes = table("Rows", "Seconds", "Time ratio", "Peak memory / D", "With the caller's D")
    times = medians(*(partial(solve_seconds, taller(d, k)) for k in (1, 10)), repeats=5)
    for factor, seconds in zip((1, 10), times, strict=True):
        memory = float(subprocess.check_output([sys.executable, __file__, str(factor)]))
        sizes.append(
            row(
                factor * m,
                f"{seconds:.3f}",
                f"{seconds / times[0]:.1f}",
                f"{memory:.2f}",
                f"{memory + 1:.2f}",
            )
        )
    write_table("rpca_step.md", steps, scaling, sizes)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(memory_ratio(int(sys.argv[1])))
    elif is_available("yaleB01"):
        main()
    else:
        print("skipping the cost of a step on yaleB01: set RALM_DATA to the folder that holds it")
