"""The time to find and to check proofs, and to read many problems from one MAT file.

python -m benchmarks.files [PATH]
"""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from scipy.io import savemat

from compare import load
from lagrangian import certify, paper_example, verify

from .growth import with_gap
from .timing import ms, of_size_20, show, timed


def leaves(node):
    return leaves(node["above"]) + leaves(node["below"]) if "plane" in node else 1


def proofs(path):
    rows = []
    large = [with_gap(family, 100) for family in ("martinez", "planted", "embedded")]
    for problems in (of_size_20(path, 104), large):
        found = [timed(certify, p) for p in problems]
        assert {proof["status"] for _, proof in found} == {"optimal"}
        finding, checking = [s for s, _ in found], [timed(verify, proof)[0] for _, proof in found]
        times = (ms(f(own)) for own in (finding, checking) for f in (median, max))
        rows.append(
            [
                str(problems[0].n),
                str(len(found)),
                f"{median(leaves(p['tree']) for _, p in found):g}",
                *times,
            ]
        )
    show(["n", "Problems", "Leaves", "Find, median", "worst", "Check, median", "worst"], rows, 0)


def many_problems():
    p, keys, rows = paper_example(), ("Q", "q", "A", "a", "a0"), []
    for count in (1000, 10_000):
        structs = np.array(
            [(p.Q, p.q, p.A, p.a, 2.0 + k) for k in range(count)], [(k, "O") for k in keys]
        )
        with TemporaryDirectory() as folder:
            savemat(Path(folder, "many.mat"), {"problems": structs}, do_compression=True)
            seconds, found = timed(load, folder)
        rows.append([str(len(found)), ms(seconds), ms(seconds / count)])
    show(["Problems in a MAT file", "Time", "Each"], rows, 0)


if __name__ == "__main__":
    proofs(sys.argv[1] if len(sys.argv) > 1 else None)
    many_problems()
