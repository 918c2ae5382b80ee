"""Time Eisenberg and Gale's program in cvxpy with Clarabel: approximate shares, and no lottery."""

import json
import statistics
import sys
import time

import cvxpy
import numpy as np

values = np.array(json.load(sys.stdin), float)
# Scaling a row changes no share, and the solver needs well-scaled data.
values /= values.mean(axis=1, keepdims=True)
times = []
for _ in range(4):
    began = time.perf_counter()
    shares = cvxpy.Variable(values.shape, nonneg=True)
    utility = cvxpy.sum(cvxpy.multiply(values, shares), axis=1)
    program = cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(cvxpy.log(utility))), [cvxpy.sum(shares, axis=0) <= 1])
    program.solve(solver=cvxpy.CLARABEL)
    times.append(time.perf_counter() - began)
print(json.dumps({"seconds": statistics.median(times[1:]), "welfare": program.value}))
