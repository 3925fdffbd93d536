"""Every reader of recordings but that of pictures. A cut parts a record's or an archive's files."""

import io
import json
import zipfile
from dataclasses import replace
from functools import cache

import numpy as np
import soundfile

from edge.errors import EdgeError
from edge.journal.export import Excerpt, Note, write_edf, write_wfdb
from edge.recordings import Hints, read_recording
from edge.recordings.sound import read_sound
from edge.samples import SAMPLE_RATE
from firmware_bridge.simulator import simulate
from tests.fuzz.mutation import CUT
from tests.fuzz.target import Target
from tests.fuzz.targets.sensors import assert_sound
from tests.sensors.streams import assert_same

HINTS = Hints(signal="ecg", longest_s=600)  # The usual week would make a long gap a sound input.
WFDB_FILES = ("r.hea", "r.dat", "s.hea", "rn.hea")
MEMBERS = ("ecg.npy", "fs.npy", "time.npy", "units.npy")


@cache
def patient():
    return simulate(2, heart_rate=100)


def read(path):
    """None if it is refused, even with a rate."""
    try:
        recording = read_recording(path, HINTS, numerics=True)
    except EdgeError as error:
        if "--rate HZ" not in str(error):
            return None
        try:
            recording = read_recording(path, replace(HINTS, rate=250))
        except EdgeError:
            return None
    samples = recording.samples
    assert 1 <= samples.count <= HINTS.longest_s * SAMPLE_RATE
    assert any(each is not None for each in (samples.ecg, samples.ppg, samples.resp))
    assert 0 < recording.source_rate <= 20_000
    assert_sound(replace(samples, spo2=None if samples.spo2 is None else samples.spo2 / 1.005))
    return recording


def check_file(data, folder):
    (folder / "file").write_bytes(data)
    return read(folder / "file") is not None


def check_table(data, folder):
    """However it is encoded and its lines are ended, it reads the same."""
    (folder / "a.csv").write_bytes(data)
    recording = read(folder / "a.csv")
    if recording and data.isascii() and not set(data) & {0, 13}:
        (folder / "a.csv").write_bytes(data.decode().replace("\n", "\r\n").encode("utf-16"))
        assert_same(read(folder / "a.csv").samples, recording.samples)
    return recording is not None


def tables(_):
    ecg = patient().ecg[:24]
    device = {"device": "bitalino", "sampling rate": 100, "resolution": [4, 10]}
    device |= {"label": ["A2"], "sensor": ["ECG"], "column": ["nSeq", "A2"]}
    heads_and_rows = {
        "time (s),ECG (mV),PLETH,SpO2": lambda n, v: f"{n / 250},{v:.3f},{n % 7},97",
        "Zeit;EKG\nms;µV": lambda n, v: f"{4 * (n + 9 * (n > 20))};{v * 1e3:.1f}".replace(".", ","),
        "Name,Zoë\nSample Rate,512 hertz\nUnit,µV\n": lambda _, v: f'"{v * 1e5:,.1f}"',
        "# sampling interval: 8 ms\nn  Lead II  RESP": lambda n, v: f"{n}  {v:.2e}  {n % 5}",
        "date\tecg": lambda n, v: f"2026-03-14 23:59:59.{990 - 10 * n:03}+01:00\t{v:.2f}",
        "Elapsed time,'MLII'\nhh:mm:ss.mmm,mV": lambda n, v: f"'0:00.{8 * n:03}',{v:.3f}",
        "ECG": lambda _, v: f"{v:.3f}".replace(".", ","),
        f"# OpenSignals Text File Format\n# {json.dumps({'a': device})}\n# EndOfHeader": (
            lambda n, v: f"{n % 16}\t{512 + int(300 * v)}\t"
        ),
    }
    texts = [
        "\n".join([head, *(row(n, value) for n, value in enumerate(ecg)), ""])
        for head, row in heads_and_rows.items()
    ]
    texts.append(f'frequency,signal\n300,"{",".join(str(n % 9) for n in range(1300))}"\n')
    return [text.encode() for text in texts] + [texts[1].encode("utf-16")]


def excerpt():
    channels = {name: getattr(patient(), name)[:250].copy() for name in ("ecg", "ppg", "spo2")}
    channels["ecg"][50:70] = np.nan
    return Excerpt("A-003", range(2), channels)


def edf_files(folder):
    write_edf(excerpt(), folder / "a.edf", [Note(1, "note")])
    data = (folder / "a.edf").read_bytes()
    with_break = data.replace(b"EDF+C", b"EDF+D").replace(b"+1\x14\x14", b"+7\x14\x14")
    slow = data[:244] + b"5       " + data[252:]
    bdf = b"\xffBIOSEMI" + data[8:] + data[-800:]
    return [data, with_break, slow.replace(b"PLETH", b"RESP "), bdf]


def wfdb_records(folder):
    write_wfdb(excerpt(), folder / "r", [])
    header, signal = (folder / "r.hea").read_bytes(), (folder / "r.dat").read_bytes()[:360]
    header = header.partition(b"#")[0].replace(b" 250", b" 60", 1)
    forms = (b"16", b"212", b"8", b"310", b"24:1+3", b"80x2")
    waves = header.replace(b"SpO2", b"RESP")
    return [
        *(header.replace(b".dat 16", b".dat " + form) + CUT + signal for form in forms),
        CUT.join([b"r/3 3 125 150\ns 60\n~ 30\ns 60\n", signal, header]),
        CUT.join([waves, signal, b"", b"rn 1 1 2\nr.dat 16 10/% 16 0 0 0 0 SpO2\n"]),
    ]


def check_wfdb(data, folder):
    for name, part in zip(WFDB_FILES, data.split(CUT), strict=False):
        (folder / name).write_bytes(part)
    return read(folder / "r.hea") is not None


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def archive(data, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as members:
        for name, part in zip(MEMBERS, data.split(CUT), strict=False):
            members.writestr(zipfile.ZipInfo(name), part, compression)
    return file.getvalue()


def archive_members(_):
    ecg, count = patient().ecg[:24], np.arange(24)
    times = (count / 250, (4 * count).astype("M8[ms]"), (4 * count).astype("m8[ms]"))
    return [CUT.join(map(saved, [ecg, 250, each, "mV"])) for each in times]


def array_files(_):
    ecg, members = patient().ecg[:24], archive_members(None)[0]
    named = np.rec.fromarrays([np.arange(24) / 250, ecg], names="time,ecg")
    arrays = [ecg, (ecg * 500).astype(">i2"), np.c_[np.arange(24) * 4.0, ecg], named]
    return [*map(saved, arrays), archive(members), archive(members, zipfile.ZIP_DEFLATED)]


def wav_files(_):
    def wav(samples, subtype, form="WAV"):
        soundfile.write(file := io.BytesIO(), samples, 800, subtype, format=form)
        # The chunk of peaks holds the time, and a seed must be the same at every run.
        start, mark, rest = file.getvalue().partition(b"PEAK")
        return start + mark + rest[:8] + bytes(4 * bool(mark)) + rest[12:]

    ecg = np.resize(patient().ecg / 4, 900)
    stereo = wav(np.c_[0 * ecg, ecg], "PCM_U8", "WAVEX")
    return [wav(ecg, "PCM_16"), wav(ecg, "FLOAT"), wav(ecg, "PCM_24", "RF64"), stereo]


def check_wav(data, folder):
    as_ecg = check_file(data, folder)
    try:
        sound = read_sound(folder / "file", 2000)
    except EdgeError:
        return False
    assert np.isfinite(sound.samples).all()
    assert 0 <= sound.treble <= 1 + 1e-9
    return as_ecg


NAMES = [*b"ECG PLETH RESP SpO2 II time ms uV V mV sample".split()]
TABLE_WORDS = [*NAMES, b"\n\n\n\n\n\n", b"fs=250\n", b"1,024", b"12:30 pm", b"31/12/99 ", b"1 kHz"]
TYPES = [*b"'<f2' '<f16' '|O' '<U3' '<M8[Y]' '<m8[as]' '<M8' '|b1' '<c8' '|V0' '<u8' True".split()]
TARGETS = [
    Target("tables", check_table, tables, 30, TABLE_WORDS),
    Target("wfdb", check_wfdb, wfdb_records, 25, [*NAMES, b"~", b"r", b"508", b"x9999", b":99"]),
    Target("edf", check_file, edf_files, 60, [*NAMES, b"+99999", b"EDF Annotations"]),
    Target("arrays", check_file, array_files, 60, TYPES),
    Target("npz-sealed", lambda d, f: check_file(archive(d), f), archive_members, 60, TYPES),
    Target("wav", check_wav, wav_files, 30),
]
