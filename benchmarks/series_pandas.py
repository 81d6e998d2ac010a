"""Prints the seconds that pandas takes to read a record with its dates parsed, and the sum of its power column."""

import sys
import time

import pandas

start = time.perf_counter()
table = pandas.read_csv(sys.argv[1], usecols=["time", "power"], parse_dates=["time"])
seconds = time.perf_counter() - start
assert table["time"].dtype.kind == "M"
print(seconds, repr(float(table["power"].sum())))
