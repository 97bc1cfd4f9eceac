"""Steps of method auto against P-rALM with the best r of a grid."""

from __future__ import annotations

import itertools
import statistics
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import sparse

import ralm
from ralm import Block, Function, Operator

Solver = ralm.Solver[ralm.SolveResult]

LIMIT = 20_000
LAP = 250
SEEDS = (0, 1, 2)
ACCELERATIONS = ("anderson", "none")
GRID = [10 ** (k / 4) for k in range(-16, 17)]


def basis_pursuit(random: Generator) -> Solver:
    a = random.standard_normal((100, 300))
    x = random.standard_normal(300) * (random.random(300) < 0.07)
    return ralm.general_solver(Block(Function("l1"), a), b=a @ x)


def regression(random: Generator, size: int) -> Solver:
    """Correlated columns, and a penalty at a twentieth of the one that makes x zero."""
    a = random.standard_normal((100, 300))
    a += 0.7 * np.roll(a, 1, axis=1)
    x = random.standard_normal(300) * np.repeat(random.random(300 // size) < 0.1, size)
    b = a @ x + random.standard_normal(100)
    weight = 0.05 * np.linalg.norm((a.T @ b).reshape(-1, size), axis=1).max()
    penalty = Function("l1") if size == 1 else Function("group_l2", size=size)
    return ralm.general_solver(Block(penalty.scaled(weight), a), g=Function("least_squares", b=b))


def total_variation(random: Generator) -> Solver:
    side = 40
    image = np.kron(random.random((4, 4)), np.ones((side // 4, side // 4)))
    noisy = image + 0.1 * random.standard_normal(image.shape)
    block = Block(Function("least_squares", b=noisy), Operator.difference_2d(side, side))
    return ralm.general_solver(block, g=Function("group_l2", size=2, weight=0.1))


def matrix_completion(random: Generator) -> Solver:
    side = 30
    truth = random.standard_normal((side, 3)) @ random.standard_normal((3, side))
    seen = sparse.eye(side * side, format="csr")[random.random(side * side) < 0.55]
    return ralm.general_solver(
        Block(Function("nuclear", rows=side), seen), b=seen.toarray() @ truth.ravel()
    )


def optimal_transport(random: Generator) -> Solver:
    side = 25
    sources, sinks = random.random((2, side, 2))
    cost = ((sources[:, None] - sinks) ** 2).sum(axis=2)
    masses = random.random((2, side)) + 0.2
    masses /= masses.sum(axis=1, keepdims=True)
    ones, identity = np.ones((1, side)), sparse.eye(side)
    marginals = sparse.vstack([sparse.kron(ones, identity), sparse.kron(identity, ones)])
    block = Block(Function("box", lower=0).tilted(cost), marginals.tocsc())
    return ralm.general_solver(block, b=masses.ravel())


PROBLEMS: dict[str, Callable[[Generator], Solver]] = {
    "basis pursuit": basis_pursuit,
    "lasso": lambda random: regression(random, 1),
    "group lasso": lambda random: regression(random, 5),
    "total variation": total_variation,
    "matrix completion": matrix_completion,
    "optimal transport": optimal_transport,
}


def auto(solver: Solver, acceleration: str) -> int:
    """The steps to the default certificate, or the limit."""
    return solver.solve(max_iter=LIMIT, threads=1, acceleration=acceleration).iterations


def best_of_grid(solvers: dict[float, Solver]) -> tuple[int, float | None]:
    """The fewest steps of P-rALM with gamma = 1.9, and their r. The solvers race lap by lap."""
    for done in range(0, LIMIT, LAP):
        laps = {
            r: s.solve(method="p-ralm", r=r, max_iter=LAP, threads=1) for r, s in solvers.items()
        }
        ends = [(done + lap.iterations, r) for r, lap in laps.items() if lap.status == "solved"]
        if ends:
            return min(ends)
    return LIMIT, None


def main(report: Path) -> None:
    lines = [
        f"# Steps to a certificate at 1e-6, up to {LIMIT}\n",
        "| Problem | Seed | Best r | P-rALM | auto | auto, no acceleration |",
        "|---|---|---|---|---|---|",
    ]
    ratios = []
    for (name, make), seed in itertools.product(PROBLEMS.items(), SEEDS):
        steps, r = best_of_grid({r: make(np.random.default_rng(seed)) for r in GRID})
        own, plain = (auto(make(np.random.default_rng(seed)), way) for way in ACCELERATIONS)
        if own == LIMIT:
            raise RuntimeError(f"auto does not solve {name} with seed {seed}")
        ratios.append(own / steps)
        best = "none" if r is None else f"{r:.3g}"
        lines.append(f"| {name} | {seed} | {best} | {steps} | {own} | {plain} |")
    lines.append(
        f"\nauto over P-rALM: geometric mean {statistics.geometric_mean(ratios):.2f} (target 1),"
        f" worst {max(ratios):.2f} (target 3)."
    )
    text = "\n".join(lines) + "\n"
    report.parent.mkdir(parents=True, exist_ok=True)
    report.write_text(text)
    print(text)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
