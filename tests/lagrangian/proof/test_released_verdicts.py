import json
from collections import Counter

from lagrangian.proof import checker

from . import mutations


def test_the_checker_accepts_and_refuses_what_the_released_one_did():
    released = json.loads((mutations.FOLDER / "verdicts.json").read_text())
    verdicts = [mutations.verdict(checker, proof) for proof in mutations.mutants()]
    assert [
        k for k, pair in enumerate(zip(verdicts, released, strict=True)) if len({*pair}) > 1
    ] == []
    assert min(Counter(verdict[0] for verdict in released)[kind] for kind in "ARN") > 500
