"""Seeded changes to stored proofs, and a checker's verdict on each.

`verdicts.json` holds those of the checker of dfb643c. To make it again, run this file with the path
of that checker.py. It uses the standard library alone, so the changes depend on no release.
"""

import copy
import importlib.util
import json
import random
import sys
import zlib
from fractions import Fraction
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "data" / "proof-mutations"
COUNT = 4000
ODD = [
    *(None, True, 0, 1, -1, 2.5, "", "x", "1/0", "1e1000", "1e999", "-0", "0", "1", "2", "-1/3"),
    *("1\n", " 1", "1_0", "+.5", "5.", "9" * 1500, "9" * 1501, f"1/{3**3000}", "\u0661", "7/007"),
    *([], {}, [[]], ["0", "0", "1"], {"mu": "0", "lambda": "0"}, {"radius": "1"}, "plane"),
]
KEYS = ["plane", "above", "products", "infeasible", "upper", "point", "matrix", "centre", "extra"]


def pick(rng, items):
    """Only `random` itself is promised to give the same numbers in every Python."""
    return items[int(rng.random() * len(items))]


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def change(rng, proof):
    everywhere = list(places(proof))
    (node, key), (other, other_key) = pick(rng, everywhere), pick(rng, everywhere)
    if rng.random() < 0.15:
        node, key = proof, pick(rng, list(proof))
    kind = rng.random()
    if kind < 0.55:
        factor = pick(
            rng, [0, -1, 2, 1 + Fraction(pick(rng, [-1, 1]), 10 ** pick(rng, range(1, 14)))]
        )
        try:
            node[key] = str(Fraction(node[key]) * factor)
        except (TypeError, ValueError, ZeroDivisionError):
            node[key] = copy.deepcopy(node[key])
    elif kind < 0.7:
        node[key] = copy.deepcopy(pick(rng, ODD))
    elif kind < 0.8:
        node[key] = copy.deepcopy(other[other_key])
    elif kind < 0.9:
        del node[key]
    elif isinstance(node, list):
        node.append(copy.deepcopy(node[key]))
    else:
        node[pick(rng, KEYS)] = copy.deepcopy(pick(rng, ODD))


def mutants():
    proofs = json.loads((FOLDER / "proofs.json").read_text())
    for seed in range(COUNT):
        rng, proof = random.Random(seed), copy.deepcopy(proofs[seed % len(proofs)])
        for _ in range(pick(rng, [1, 1, 2, 3])):
            change(rng, proof)
        yield proof


def verdict(checker, proof):
    """Accepted, refuted or no proof, with a checksum of the claims or of the complaint."""
    try:
        kind, words = "A", checker.claims(*checker.check(proof))
    except checker.Refuted as error:
        kind, words = "R", str(error)
    except ValueError as error:
        kind, words = "N", str(error).partition(" (")[0]  # without Python's own words
    return f"{kind}{zlib.crc32(words.encode()) % 4096:03x}"


if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location("released", sys.argv[1])
    released = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(released)
    verdicts = [verdict(released, proof) for proof in mutants()]
    (FOLDER / "verdicts.json").write_text(json.dumps(verdicts, separators=(",", ":")) + "\n")
