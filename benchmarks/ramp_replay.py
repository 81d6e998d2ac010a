"""Lindley replay and its 99th percentile in NumPy. Prints the best time and the answer.

Arguments: a file of doubles, and the limit.
"""
import sys
import time

import numpy as np

power = np.fromfile(sys.argv[1])
limit = float(sys.argv[2])
best = float("inf")
for _ in range(3):
    start = time.perf_counter()
    # The battery's power is the height of a walk above its lowest point so far.
    walk = np.arange(power.size, dtype=float)
    walk *= -limit
    walk -= power
    walk -= np.minimum.accumulate(walk)
    rating = np.quantile(walk[1:], 0.99, method="inverted_cdf")
    best = min(best, time.perf_counter() - start)
print(best, repr(float(rating)))
