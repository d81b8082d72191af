"""BLAS is held to one thread during a pass, and is then left as it was, for any thread to set."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits
from simplexkit.extend import Rows, single_threaded_blas

def threads(_=None):
    return max(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")

def limited():
    with threadpool_limits(1):
        return threads()

def held():
    with single_threaded_blas():
        return threads()

other = ThreadPoolExecutor(1)
print(threads(), held(), other.submit(held).result(), held())
print(Rows.of(np.zeros((300_000, 2))).reduce(threads, max), threads())
print(other.submit(limited).result(), limited(), threads())
"""


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="BLAS has one thread anyway")
def test_the_limit_holds_in_every_thread_and_is_lifted():
    two = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "2")
    shown = subprocess.check_output(
        [sys.executable, "-c", PROGRAM], env=os.environ | two, text=True
    )
    assert shown.splitlines() == ["2 1 1 1", "1 2", "1 1 2"]
