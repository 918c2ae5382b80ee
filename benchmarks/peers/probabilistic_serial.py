"""Time socialchoicekit's probabilistic serial. In: rankings of item numbers. Out: seconds and odds."""

import json
import statistics
import sys
import time

import numpy as np
from socialchoicekit.profile_utils import StrictCompleteProfile
from socialchoicekit.randomized_allocation import ProbabilisticSerial

profile = StrictCompleteProfile.of(np.argsort(json.load(sys.stdin), axis=1) + 1)
times = []
for _ in range(3):
    began = time.perf_counter()
    with np.errstate(all="ignore"):
        odds = ProbabilisticSerial().bistochastic(profile)
    times.append(time.perf_counter() - began)
print(json.dumps({"seconds": statistics.median(times), "odds": odds.tolist()}))
