import json

import pytest

from edge.inference.manifest import Manifest

SOUND = {
    "format": 1,
    "task": "finding",
    "rate_hz": 250.0,
    "window": {"anchor": "time", "before": 500, "after": 0},
    "inputs": [{"name": "x", "shape": [1, 500], "signal": "ecg", "preprocessing": []}],
    "output": {"shape": [2], "kind": "logits"},
    "classes": ["normal", "bloc\N{NO-BREAK SPACE}\N{ANATOMICAL HEART}"],
    "files": {},
}


def test_names_may_be_in_any_script():
    contract = Manifest.from_json(json.dumps(SOUND)).contract
    assert (contract.rate_hz, list(contract.classes)) == (250, SOUND["classes"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rate_hz": 10**400}, "'rate_hz' must be a positive number, up to"),
        ({"window": SOUND["window"] | {"before": 1e308}}, "'before' must not be over"),
        ({"output": {"shape": [2, 10**30], "kind": "logits"}}, "'shape' must not be over"),
        ({"task": "\ud800"}, "'task' must be printable"),
        ({"classes": ["a", "\x1b[2J"]}, "'classes' must be printable"),
    ],
)
def test_what_cannot_be_computed_with_or_printed_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        Manifest.from_json(json.dumps(SOUND | change))
