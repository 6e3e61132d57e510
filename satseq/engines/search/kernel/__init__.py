"""The inner loop of local search, in Cython's pure Python mode: one class for each way to judge a form.

`build` compiles these files into one module when satseq is installed. That module's name holds a checksum of
them, so a build of other source is never found. Without a build, the same source runs as plain Python.
"""

import os
import zlib

FOLDER = os.path.dirname(os.path.abspath(__file__))
# In an order in which each needs only those before it.
SOURCES = (
    *("native", "moves", "term", "ratios", "windows", "members", "pairs", "runs", "positions", "stations"),
    *("goals", "drawing", "annealer"),
)
AVX2_FLAGS = ("avx2", "bmi2", "popcnt")


def module_name(*, avx2: bool) -> str:
    checksum = 0
    for name in (*SOURCES, "build"):
        with open(os.path.join(FOLDER, f"{name}.py"), "rb") as source:
            checksum = zlib.crc32(source.read(), checksum)
    return f"compiled_{checksum:08x}{'_avx2' * avx2}"
