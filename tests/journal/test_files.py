import errno
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.analysis.seconds import Second
from edge.errors import EdgeError
from edge.journal import log
from edge.journal.batches import Batch, Block, decode_block, encode_block, encode_vitals
from edge.journal.folder import SIGNALS, VITALS, Folder, Position
from edge.journal.log import LogReader, append_records
from edge.samples import SAMPLE_RATE

RECORDS = [b"first", b"", b"\xe7ETJ holds the mark", bytes(range(60))]


def test_a_write_torn_anywhere_costs_only_its_own_record(tmp_path):
    path = tmp_path / "log"
    append_records(path, RECORDS[:-1])
    safe = path.stat().st_size
    append_records(path, RECORDS[-1:])
    whole = path.read_bytes()
    for length in range(safe + 1, len(whole)):
        path.write_bytes(whole[:length])
        reader = LogReader(path)
        assert (list(reader.records()), reader.ends_torn) == (RECORDS[:-1], True)
        append_records(path, [b"later"], sync=False)
        assert list(LogReader(path).records()) == [*RECORDS[:-1], b"later"]


def test_a_flipped_byte_anywhere_costs_one_record(tmp_path):
    path = tmp_path / "log"
    append_records(path, RECORDS)
    whole = path.read_bytes()
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        read = list(LogReader(path).records())
        assert len(read) == len(RECORDS) - 1
        assert set(read) < set(RECORDS)


def test_a_later_version_is_refused_and_not_passed_over(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(log, "FORMAT_VERSION", 2)
        append_records(tmp_path / "log", RECORDS)
    with pytest.raises(EdgeError, match="Upgrade"):
        list(LogReader(tmp_path / "log").records())


def test_the_quota_sheds_old_waveforms_then_old_vitals_and_never_events(tmp_path):
    folder = Folder(tmp_path, quota_bytes=100_000)
    checkpoints = [
        encode_vitals(Batch({"n": n, "fill": os.urandom(300).hex()}, [], [])) for n in range(400)
    ]
    for number, checkpoint in enumerate(checkpoints):
        folder.write_events([b"%d" % number])
        folder.write_series(VITALS, [checkpoint])
        folder.write_series(SIGNALS, [b"%04d" % number * 500])
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 100_000
        if number == 100:
            assert list(folder.records(VITALS)) == checkpoints[:101]
            kept = [int(record[:4]) for record in folder.records(SIGNALS)]
            assert kept == list(range(kept[0], 101))
            assert 0 < kept[0] < 90
    assert list(folder.events.records()) == [b"%d" % number for number in range(400)]
    assert folder.checkpoint()["n"] == 399
    assert len(list(folder.records(VITALS))) < 400


@pytest.mark.parametrize("most_bytes", [1, 300, 10_000])
def test_reading_on_gives_each_record_once_past_damage_and_shedding(tmp_path, most_bytes):
    folder, position, read = Folder(tmp_path, quota_bytes=32_000), Position(), []
    records = [b"%03d" % number * 40 for number in range(60)]
    for number, record in enumerate(records):
        folder.write_series(SIGNALS, [record])
        if number == 30:
            with folder.segments(SIGNALS)[-1].open("ab") as file:
                file.write(b"\xe7ETJ torn" * 50)
        if number == 10:
            folder.segments(SIGNALS)[0].unlink()
        while number > 20 and (step := folder.read_on(SIGNALS, position, most_bytes))[0]:
            read, position = read + step[0], step[1]
    assert read == records[8:]


def test_on_a_full_disk_waveforms_make_way_for_events(tmp_path, monkeypatch):
    folder, write = Folder(tmp_path), os.write
    folder.write_series(SIGNALS, [bytes(1000)])

    def full_while_there_are_signals(descriptor, data):
        if folder.segments(SIGNALS):
            write(descriptor, data[:5])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data)

    monkeypatch.setattr(os, "write", full_while_there_are_signals)
    folder.write_events([b"P1"])
    assert (list(folder.events.records()), folder.events.damaged_bytes) == ([b"P1"], 0)


@given(st.lists(st.floats(width=32), min_size=1, max_size=20))
def test_signals_come_back_to_the_bit(values):
    ecg = np.resize(np.array([1.0, *values], np.float32), SAMPLE_RATE)
    empty = dict.fromkeys(Second._fields, np.full(SAMPLE_RATE, np.nan, np.float32))
    second = Second(**empty | {"ecg": ecg, "lead_off": np.zeros(SAMPLE_RATE, bool)})
    channels = decode_block(encode_block(Block(3, 100, [second, second])))
    assert list(channels) == ["ecg"]
    assert channels["ecg"].tobytes() == 2 * ecg.tobytes()
