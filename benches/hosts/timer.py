"""Times robust PCA from Python, as timer.c does from C. Usage: timer.py FILE ROWS"""

import sys
import time

import numpy as np

import ralm

d = np.fromfile(sys.argv[1]).reshape((int(sys.argv[2]), -1), order="F")
while sys.stdin.read(1):
    start = time.perf_counter()
    result = ralm.rpca(d)
    line = f"{time.perf_counter() - start} {result.iterations} {result.objective!r}"
    del result
    print(line, flush=True)
