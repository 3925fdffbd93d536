"""One ECG, saved in the ways that people and devices save it."""

import datetime
import json
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.dsp import resample
from edge.errors import EdgeError
from edge.recordings import Hints, columns, read_recording
from edge.recordings.tables import rows as table_rows
from firmware_bridge.simulator import simulate

SOURCE = simulate(8, heart_rate=80).ecg
NOON = datetime.datetime(2026, 1, 31, 23, 59, 56)


def ecg_at(rate):
    return resample(SOURCE, 125, rate).astype(float).round(3)


ECG = ecg_at(250)


def table(row, header="", rate=250, keep=lambda _: True):
    """`row` makes a line from the time and the value."""
    return header + "".join(f"{row(n / rate, v)}\n" for n, v in enumerate(ecg_at(rate)) if keep(n))


def comma(number):
    return f"{number:.3f}".replace(".", ",")


def moment(seconds, form):
    return (NOON + datetime.timedelta(seconds=seconds)).strftime(form)


def read(tmp_path, text, **hints):
    (tmp_path / "ecg.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return read_recording(tmp_path / "ecg.csv", Hints(**hints))


def assert_is_the_ecg(recording, rate=250):
    assert recording.source_rate == rate
    assert recording.samples.ecg == pytest.approx(resample(ecg_at(rate), rate), abs=2e-3)


PLAIN = table(lambda t, v: f"{t:.3f},{v}", "time,ECG\n")
WITH_TIMES = {
    "plain": PLAIN,
    "mark and CRLF": "\ufeff" + PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 unmarked": PLAIN.encode("utf-16-be"),
    "code page": table(
        lambda t, v: f"{t:.3f};{1000 * v:.0f}", "Müller\nZeit [s];EKG [µV]\n"
    ).encode("cp1252"),
    "decimal comma": table(lambda t, v: f"{comma(t)};{comma(v)}", "sep=;\nTime;ECG\n"),
    "quoted comma": table(lambda t, v: f'"{comma(t)}","{comma(v)}"', "Time,ECG\n"),
    "spaces": table(lambda t, v: f"  {comma(t)}   {comma(v)}", "# Time (s)  ECG (mV)\n"),
    "tabs, volts": table(
        lambda t, v: f"{1000 * t:.0f}\t{v / 1000:e}\t",
        "t\tII\nms\tV\n",
    ),
    "titles": 'Ward 7, bed 2\n"Export of 2026-01-31\n\n2026,1\n,\n' + PLAIN + "\nTotal,2000\n",
    "empty rows": PLAIN.replace("\n1.0", "\n\n,\n1.0"),
    "header again": PLAIN.replace("\n4.000", "\ntime,ECG\n4.000"),
    "no header": table(lambda t, v: f"{t:.3f},{v}"),
    "milliseconds unsaid": table(lambda t, v: f"{1000 * t:.0f},{v}", "time,ecg\n"),
    "thousands": table(lambda t, v: f'"{1000 * t:,.0f}","{1000 * v:,.0f}"', "ms,ECG uV\n"),
    "epoch": table(lambda t, v: f"{1_769_903_996_000 + round(1000 * t)},{v}", "timestamp,value\n"),
    "ISO over midnight": table(
        lambda t, v: f"{moment(t, '%Y-%m-%dT%H:%M:%S.%f')}+01:00,{v}", "when,ECG\n"
    ),
    "day first": table(
        lambda t, v: f"{moment(t, '%d.%m.%Y %H:%M:%S,%f')};{comma(v)}", "Datum;EKG\n"
    ),
    "month by name": table(
        lambda t, v: f"{moment(t, '%d %b %Y %H:%M:%S.%f')},Ana,{v}", "When,Who,ECG\n"
    ),
    "full width": table(lambda t, v: f"{t:.3f},{1000 * v:.0f}", "time,ECG \uff08uV\uff09\n"),
    "twelve hours": table(
        lambda t, v: f"{moment(t, '%m/%d/%Y,%I:%M:%S.%f %p')},{v}", "Date,Time,ECG\n"
    ),
    "whole seconds": table(lambda t, v: f"{moment(t, '%H:%M:%S')},{v}", "Time,ECG\n"),
    "PhysioNet": table(
        lambda t, v: f"'0:{t:06.3f}',0,{v}",
        "'Elapsed time','V5','MLII'\n'hh:mm:ss.mmm','mV','mV'\n",
    ),
    "pandas": table(lambda t, v: f"{round(250 * t)},{t:.3f},{v},N", ",time_s,ecg_mv,label\n"),
    "typeset minus": PLAIN.replace("-", "\u2212"),
    "newest first": "time,ECG\n" + "".join(reversed(PLAIN.splitlines(True)[1:])),
    "watch": table(
        lambda _, v: f"{1000 * v:.3f}",
        'Name,Ana\nDate of Birth,"1 May 1990"\nSample Rate,250 hertz\n,\nLead,Lead I\nUnit,µV\n\n',
    ),
    "German watch": table(
        lambda _, v: comma(1000 * v + 0.045), "Name,Ana\nMessrate,250 Hertz\nEinheit,µV\n\n"
    ),
    "rate in a remark": table(lambda _, v: v, "# notch 50 Hz\n# fs = 250\n"),
    "one cell": f'date,frequency,signal\n2026-01-31,250,"[{",".join(map(str, ECG))}]"\n',
    "chest strap": table(
        lambda t, v: (
            ""
            f"{moment(t - t % 0.292, '%Y-%m-%dT%H:%M:%S.%f')};"
            f"{599_618_164_814_402_794 + round(1e9 * t)};{1000 * v:.0f}"
        ),
        "Phone timestamp;sensor timestamp [ns];ecg [uV]\n",
    ),
}
WITHOUT = {
    "one column": table(lambda _, v: v),
    "named anything": table(lambda _, v: v, "Amplitude\n"),
    "one column, decimal comma": table(lambda _, v: comma(v)),
    "sample numbers": table(lambda t, v: f"{round(250 * t)},{v}", "sample,MLII\n"),
    "unnamed numbers": table(lambda t, v: f"{round(250 * t)},{v}", ",0\n"),
    "one line": " ".join(map(str, ECG)),
    "double spaced": table(lambda _, v: f"{v}\n", "ECG\n"),
}


@pytest.mark.parametrize("name", WITH_TIMES)
def test_a_file_that_tells_its_rate(tmp_path, name):
    assert_is_the_ecg(recording := read(tmp_path, WITH_TIMES[name]))
    assert recording.calibrated
    with pytest.raises(EdgeError, match="--rate says 500"):
        read(tmp_path, WITH_TIMES[name], rate=500)


@pytest.mark.parametrize("name", WITHOUT)
def test_a_rate_is_never_guessed(tmp_path, name):
    with pytest.raises(EdgeError, match="--rate HZ"):
        read(tmp_path, WITHOUT[name])
    assert_is_the_ecg(read(tmp_path, WITHOUT[name], rate=250))


@pytest.mark.parametrize("rate", [100, 128, 360, 512, 750, 900, 1000, 2000])
def test_times_rounded_to_milliseconds_give_the_rate(tmp_path, rate):
    assert_is_the_ecg(read(tmp_path, table(lambda t, v: f"{t:.3f},{v}", "time,ECG\n", rate)), rate)


@pytest.mark.parametrize("word", ["_", "sampl", "sample period "])
def test_a_very_long_title_or_name_takes_no_time(tmp_path, word):
    long, start_s = word * (60_000 // len(word)), time.process_time()
    text = table(lambda t, v: f"{t:.3f},{v},0", f"{long}\ntime (s),ECG (mV),x{long}x\n")
    assert_is_the_ecg(read(tmp_path, text))
    assert time.process_time() - start_s < 3


def test_a_damaged_first_row_is_not_the_header(tmp_path):
    text = table(lambda t, v: f"{t + 1:.3f},{1000 * v:.0f}", "time,ECG (uV)\n0.996,about 3\n")
    assert_is_the_ecg(recording := read(tmp_path, text))
    assert (recording.lead, recording.calibrated) == ("ECG", True)


def test_a_loggers_jitter_is_no_gap(tmp_path):
    late = np.random.default_rng(0).uniform(0, 0.0035, len(ECG))
    recording = read(
        tmp_path, table(lambda t, v: f"{t + late[round(250 * t)]:.5f},{v}", "time,ECG\n")
    )
    assert_is_the_ecg(recording)


@pytest.mark.parametrize("in_pieces", [False, True])
@pytest.mark.parametrize(
    ("text", "rate"),
    [
        (
            table(lambda t, v: f"{t:.3f},{v}", "time,ECG\n", keep=lambda n: not 500 <= n < 1000),
            None,
        ),
        (table(lambda t, v: f"{t:.3f},{'' if 2 <= t < 4 else v}", "time,ECG\n"), None),
        (
            table(
                lambda t, v: f"{round(250 * t)},{v}", "n,ECG\n", keep=lambda n: not 500 <= n < 1000
            ),
            250,
        ),
        (table(lambda t, v: "NaN" if 2 <= t < 4 else v), 250),
        (table(lambda t, v: "" if 2 <= t < 4 else v), 250),
    ],
    ids=["rows", "cells", "numbers", "NaN", "blank"],
)
def test_a_gap_stays_a_gap(tmp_path, monkeypatch, text, rate, in_pieces):
    if in_pieces:
        monkeypatch.setattr(table_rows, "_CHUNK", 250)
        monkeypatch.setattr(table_rows, "_CELLS_AT_ONCE", 333)
        monkeypatch.setattr(columns, "_LONGEST_BLOCK", 99)
    ecg = read(tmp_path, text, rate=rate).samples.ecg
    assert np.flatnonzero(np.isnan(ecg)).tolist() == list(range(250, 500))
    assert ecg[520:] == pytest.approx(resample(ECG, 250)[520:], abs=2e-3)


def test_counts_are_scaled_and_never_passed_for_millivolts(tmp_path):
    recording = read(
        tmp_path, table(lambda _, v: f'"{round(1024 + 400 * v):,}"', "ECG\n"), rate=250
    )
    assert np.corrcoef(recording.samples.ecg, resample(ECG, 250))[0, 1] > 0.999
    assert np.ptp(recording.samples.ecg) == pytest.approx(1, abs=0.1)
    assert not recording.calibrated
    assert "no voltage is reported" in recording.warnings[0].message


def test_opensignals_counts_become_millivolts_and_lost_frames_a_gap(tmp_path):
    device = {
        "sampling rate": 1000,
        "device": "bitalino_rev",
        "sensor": ["EDA", "ECG"],
        "label": ["A1", "A2"],
    }
    device |= {
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"],
        "resolution": [4, 1, 1, 1, 1, 10, 10],
    }
    header = f"# OpenSignals Text File Format\n# {json.dumps({'20:16': device})}\n# EndOfHeader\n"

    def row(t, v):
        return f"{round(1000 * t) % 16}\t1\t1\t0\t0\t300\t{round(512 + v * 1024 / 3)}\t"

    ecg = read(tmp_path, table(row, header, 1000, keep=lambda n: not 4000 <= n < 4012)).samples.ecg
    assert 0 < np.isnan(ecg).sum() <= 2
    assert ecg[520:] == pytest.approx(resample(ecg_at(1000), 1000)[520:], abs=0.005)


def test_a_channel_is_chosen_by_name_or_number(tmp_path):
    text = table(lambda t, v: f"{t:.3f},{-v},{v}", "time,left,right\n")
    with pytest.raises(EdgeError, match=r"left at 250 Hz, right.*--channel"):
        read(tmp_path, text)
    for channel in ("Right", "3"):
        assert_is_the_ecg(read(tmp_path, text, channel=channel))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no table"),
        ("Dear doctor,\nhere it is.\n", "no table"),
        (
            table(lambda t, v: f"{round(600 + 100 * v)},{round(600 + 50 * v)}"),
            "one number with a decimal comma",
        ),
        (PLAIN + PLAIN, "go backwards at sample 2,000"),
        ("Sample rate: 500 Hz\n" + PLAIN, "states a rate of 500 Hz, but its times give 250"),
        (table(lambda t, v: f"{250 * t},{v}", "time (s),ECG\n"), "1 samples a second"),
        (table(lambda t, v: f"{t + max(0, t - 4) / 3},{v}", "time (s),ECG\n"), "not evenly spaced"),
        (table(lambda t, v: f"{t:.3f},{v}", "time,ABP\n"), "no ECG"),
        (
            table(lambda t, v: f"{t:.3f},{'off' if t > 7 else v}", "time,ECG\n"),
            "'off' on line 1,753",
        ),
        (PLAIN + "999999999,0\n", "the limit is 7"),
        (bytes(range(256)) * 9, "not text"),
        (b"%PDF-1.7", "a PDF"),
    ],
    ids=range(12),
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, text, words):
    with pytest.raises(EdgeError, match=words):
        read(tmp_path, text)


@given(
    st.sampled_from(["", "time,ECG\n", "a;b\n"]),
    st.lists(st.text('019.,;:-e" \t\nx[', max_size=12), max_size=40),
)
def test_any_text_is_read_or_refused(tmp_path_factory, header, lines):
    try:
        assert read(
            tmp_path_factory.getbasetemp(), header + "\n".join(lines), rate=250
        ).samples.count
    except EdgeError as error:
        assert str(error).endswith(".")  # noqa: PT017
