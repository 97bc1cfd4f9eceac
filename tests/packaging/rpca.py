"""Robust PCA from the installed package."""

import sys

import numpy as np

import ralm

assert ralm.__file__.startswith(sys.prefix)
d = np.ones((400, 9))
d[77, 0] = 10
result = ralm.rpca(d)
assert result.status == "solved"
assert abs(result.objective - 60.45) < 1e-3
