"""The kernels start no threads, but they release the interpreter's lock, so users' threads run side by side."""

import os
from concurrent.futures import ThreadPoolExecutor

from .algebra import dense
from .timing import header, medians, path, row, seconds


def main():
    u = dense(4, 20)

    def products(threads):
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(lambda _: u * u, range(200)))

    header("Threads", "200 dense products, (4, 20)")
    with path(fast=True):
        for n, t in medians({n: lambda n=n: products(n) for n in sorted({1, 2, os.cpu_count()})}).items():
            row(n, seconds(t))
