"""Runs one robust PCA package on one case, and prints its error against time as JSON.

    rpca_peers.py PEER CASE OPTIMUM GOAL SECONDS

A peer gets every advantage: its faster thread count and memory layout, its best setting from a
list, and a stop at the very step that meets the goal. The clock stands while an error is judged.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Any
from unittest.mock import patch

import numpy as np
import pylops
import pyproximal
import pyrpca
import rpca
import threadpoolctl
from common import Array
from rpca_cases import PLANTED_RANK, Case, load
from tensorly.decomposition import robust_decomposition

Observer = Callable[[Array], None]


class StopError(Exception):
    """Ends a peer's loop from inside."""


@contextmanager
def spying(module: Any, name: str, see: Callable[[dict[str, Any]], None]) -> Iterator[None]:
    """Shows `see` the caller's variables whenever `module` calls its function `name`."""
    original = getattr(module, name)

    def spy(*arguments: Any, **keywords: Any) -> Any:
        see(sys._getframe(1).f_locals)
        return original(*arguments, **keywords)

    with patch.object(module, name, spy):
        yield


def run_pyrpca(d: Array, nu: float, rho: float, observe: Observer) -> None:
    def see(variables: dict[str, Any]) -> None:
        if "low_rank" in variables:
            observe(variables["low_rank"])

    with spying(pyrpca.pcp_ialm, "norm", see):
        pyrpca.rpca_pcp_ialm(d, nu, rho=rho, verbose=False)


def run_rpca(d: Array, _: float, rank: float, observe: Observer) -> None:
    """A non-convex method, which must be told the rank; it centres the columns, which adds one."""
    model = rpca.RobustPCA(n_components=int(rank) + 1, tol=1e-7, verbose=False)

    def see(variables: dict[str, Any]) -> None:
        if "L" in variables:
            observe(variables["L"] + model.mean_)

    with spying(rpca.rpca, "wthresh", see):
        model.fit(d)


def run_tensorly(d: Array, nu: float, rate: float, observe: Observer) -> None:
    # A matrix has two unfoldings with the same nuclear norm, so each gets half the weight.
    start = 1 / np.linalg.norm(d)
    with spying(robust_decomposition, "soft_thresholding", lambda seen: observe(seen["D"])):
        robust_decomposition.robust_pca(
            d, reg_E=nu, reg_J=0.5, mu_init=start, learning_rate=rate, n_iter_max=999, verbose=0
        )


def run_pyproximal(d: Array, nu: float, share: float, observe: Observer) -> None:
    pylops.config.set_ndarray_multiplication(False)
    pyproximal.optimization.primal.ADMM(
        pyproximal.Nuclear(d.shape),
        pyproximal.L1(sigma=nu, g=d.ravel()),
        np.zeros(d.size),
        tau=4 * np.abs(d).mean() / share,
        niter=9999,
        callback=lambda low: observe(low.reshape(d.shape)),
    )


Runner = Callable[[Array, float, float, Observer], None]
# Each list runs from the fastest setting to the most accurate.
PEERS: dict[str, tuple[Runner, str, list[float]]] = {
    "pyrpca": (run_pyrpca, "rho", [1.5, 1.3, 1.2, 1.15, 1.12, 1.1, 1.09, 1.08, 1.06, 1.04]),
    "rpca": (run_rpca, "rank", [31]),
    "tensorly": (run_tensorly, "rate", [1.1]),
    "pyproximal": (run_pyproximal, "penalty/mu", [0.3]),
}


@dataclass
class Trace:
    """The error after each step of one run."""

    judge: Callable[[Array], float]
    goal: float
    limit: float
    steps: int = sys.maxsize
    points: list[tuple[float, float]] = field(default_factory=list)
    resumed: float = field(default_factory=time.perf_counter)

    def observe(self, low: Array) -> None:
        seconds = time.perf_counter() - self.resumed + (self.points[-1][0] if self.points else 0)
        self.points.append((seconds, self.judge(low)))
        if self.points[-1][1] <= self.goal or seconds > self.limit or len(self.points) > self.steps:
            raise StopError
        self.resumed = time.perf_counter()


def quick_error(case: Case, optimum: float, low: Array) -> float:
    """`Case.error` at a fifth of the cost: ‖L‖* is the sum of the lengths of the columns of LV."""
    if case.planted is not None:
        return case.error(low, optimum)
    nuclear = np.linalg.norm(low @ np.linalg.eigh(low.T @ low)[1], axis=0).sum()
    return float((nuclear + case.nu * np.abs(case.d - low).sum()) / optimum - 1)


def main() -> None:
    name, case = sys.argv[1], load(sys.argv[2])
    optimum, goal, limit = map(float, sys.argv[3:])
    runner, parameter, settings = PEERS[name]
    if name == "rpca" and case.planted is not None:
        settings = [PLANTED_RANK]

    def run(threads: int, order: Any, setting: float, steps: int = sys.maxsize) -> Trace:
        d = np.array(case.d, order=order)
        trace = Trace(lambda low: quick_error(case, optimum, low), goal, limit, steps)
        with (
            threadpoolctl.threadpool_limits(threads),
            redirect_stdout(sys.stderr),
            suppress(StopError),
        ):
            runner(d, case.nu, setting, trace.observe)
        return trace

    choices = product((1, 2), "FC" if case.planted is None else "F")
    trials = {(k, layout): run(k, layout, settings[0], 2).points[-1][0] for k, layout in choices}
    threads, order = min(trials, key=trials.__getitem__)
    runs = []
    for setting in settings:
        points = run(threads, order, setting).points
        runs.append({"setting": f"{parameter} {setting:g}", "points": points})
        if points[-1][1] <= goal:
            break
    kernels = {library.get("architecture") for library in threadpoolctl.threadpool_info()}
    json.dump({"threads": threads, "kernels": sorted(kernels - {None}), "runs": runs}, sys.stdout)


if __name__ == "__main__":
    main()
