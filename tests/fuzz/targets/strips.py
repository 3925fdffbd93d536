"""The strip codec from Python: bytes behind their check, and any floats into the encoder."""

import numpy as np

from edge.link.strip import LONGEST_S, StripError, codec, decode_strip, encode_strip
from edge.samples import SAMPLE_RATE
from firmware_bridge.simulator import simulate
from tests.fuzz.target import Target

MOST_SAMPLES = 2000


def signals():
    ecg = simulate(3, heart_rate=110).ecg
    torn, counted = ecg.copy(), np.rint(ecg * 200) / 200
    torn[100:130] = np.nan
    return [ecg, torn, counted, ecg + np.sin(2.5 * np.arange(len(ecg)), dtype=np.float32), ecg[:3]]


def strips(_):
    made = [encode_strip(ecg, budget)[:-1] for ecg in signals() for budget in (None, 30, 90)]
    assert len({strip[0] for strip in made}) == 3, "a mode has no seed"
    return made


def check_decoder(data, _):
    try:
        ecg = decode_strip(data + codec._check(data))
    except StripError:
        return False
    assert ecg.dtype == np.float32
    assert 0 < len(ecg) <= LONGEST_S * SAMPLE_RATE
    assert not np.isinf(ecg).any()
    return True


def budgets_and_samples(_):
    return [
        budget.to_bytes(4, "little") + ecg.astype("<f4").tobytes()
        for ecg in signals()
        for budget in (0, 30, 90)
    ]


def check_encoder(data, _):
    budget = int.from_bytes(data[:2], "little") or None
    ecg = np.frombuffer(data[4 : len(data) // 4 * 4], "<f4")[:MOST_SAMPLES]
    try:
        strip = encode_strip(ecg, budget)
    except StripError:
        return False
    assert len(strip) <= (budget or len(strip))
    back, present = decode_strip(strip), np.isfinite(ecg)
    assert np.array_equal(np.isfinite(back), present)
    if budget is None and present.any():
        sent = ecg[present].astype(float)
        assert np.abs(back[present] - sent).max() <= 0.001 + 1e-6 * np.abs(sent).max()
    return True


TARGETS = [
    Target("strip-decoder", check_decoder, strips, 200),
    Target("strip-encoder", check_encoder, budgets_and_samples, 80),
]
