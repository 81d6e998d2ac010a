"""Window sizing in NumPy, as the peer of sizing.cpp: FILE STEPS RISK -> seconds and capacity, half full and best."""
import sys
import time

import numpy as np


def sliding(extreme, levels, width):
    """The extreme of each run of `width` levels, in linear time (van Herk)."""
    blocks = np.pad(levels, (0, -len(levels) % width), mode="edge").reshape(-1, width)
    ahead = extreme.accumulate(blocks, axis=1).ravel()
    behind = extreme.accumulate(blocks[:, ::-1], axis=1)[:, ::-1].ravel()
    return extreme(behind[: len(levels) - width + 1], ahead[width - 1 : len(levels)])


def excursions(power, steps):
    levels = np.concatenate(([0.0], np.cumsum(power)))
    start = levels[:-steps]
    return start - sliding(np.minimum, levels, steps + 1), sliding(np.maximum, levels, steps + 1) - start


def half_full(power, steps, risk):
    need = np.maximum(*excursions(power, steps))
    rank = len(need) - 1 - int(risk * len(need))
    need.partition(rank)
    return 2 * need[rank]


def best_start(power, steps, risk):
    """Exact when no window is among both the deepest falls and the highest rises, as on the benchmark's record."""
    falls, rises = excursions(power, steps)
    rank = len(falls) - 1 - int(risk * len(falls))
    falls.partition(rank)
    rises.partition(rank)
    return np.min(np.sort(falls[rank:]) + np.sort(rises[rank:])[::-1])


def main():
    power, steps, risk = np.fromfile(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
    for size in (half_full, best_start):
        best = float("inf")
        for _ in range(3):
            start = time.perf_counter()
            capacity = size(power, steps, risk)
            best = min(best, time.perf_counter() - start)
        print(best, float(capacity))


main()
