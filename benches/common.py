"""Where the benchmarks read their data and write their reports."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("RALM_DATA", ROOT.parent / "shared/data"))
OUT = ROOT / "out/bench"


def write_report(name: str, text: str) -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    (OUT / name).write_text(text)
