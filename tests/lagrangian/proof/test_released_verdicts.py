import json
from collections import Counter

from lagrangian.proof import checker

from . import mutations

OTHER_FORMAT = "N6ea"


def test_the_checker_accepts_and_refuses_what_the_released_one_did():
    released = json.loads((mutations.FOLDER / "verdicts.json").read_text())
    verdicts = [mutations.verdict(checker, proof) for proof in mutations.mutants()]
    # Another format than 1 is still no proof here, but the words for that have changed.
    verdicts = [
        OTHER_FORMAT if (old, new[0]) == (OTHER_FORMAT, "N") else new
        for new, old in zip(verdicts, released, strict=True)
    ]
    assert [
        k for k, pair in enumerate(zip(verdicts, released, strict=True)) if len({*pair}) > 1
    ] == []
    assert min(Counter(verdict[0] for verdict in released)[kind] for kind in "ARN") > 500
