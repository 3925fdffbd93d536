"""EDF, WAV and NumPy files, written by other libraries."""

import wave
import zipfile

import edfio
import numpy as np
import pytest
import soundfile

from edge.dsp import resample
from edge.errors import EdgeError
from edge.recordings import Hints, read_recording
from firmware_bridge.simulator import simulate

PATIENT = simulate(8, heart_rate=80)
ECG = np.resize(resample(PATIENT.ecg, 125, 500), 4000).astype(float)
EXPECTED = resample(ECG, 500)


def write_edf(path, kind=(edfio.Edf, edfio.EdfSignal)):
    file, signal = kind
    signals = [
        signal(np.zeros(8), 1, label="Temp"),
        signal(
            1000 * ECG, 500, label="ECG II", physical_dimension="uV", physical_range=(-5000, 5000)
        ),
        signal(PATIENT.ppg.astype(float), 125, label="Pleth"),
    ]
    file(signals, annotations=[edfio.EdfAnnotation(1, None, "note")]).write(path)
    return path


@pytest.mark.parametrize("kind", [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)])
def test_edf_and_bdf(tmp_path, kind):
    recording = read_recording(write_edf(tmp_path / "night.REC", kind))
    assert (recording.lead, recording.source_rate, recording.warnings) == ("ECG II", 500, ())
    assert recording.samples.ecg == pytest.approx(EXPECTED, abs=1e-3)
    assert recording.samples.ppg == pytest.approx(PATIENT.ppg, abs=1e-3)


def test_a_discontinuous_edf_keeps_its_break(tmp_path):
    data = write_edf(tmp_path / "a.edf").read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in (7, 6):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 2))
    (tmp_path / "a.edf").write_bytes(data)
    ecg = read_recording(tmp_path / "a.edf").samples.ecg
    assert np.flatnonzero(np.isnan(ecg)).tolist() == list(range(750, 1000))
    assert ecg[1020:] == pytest.approx(EXPECTED[770:], abs=1e-3)


@pytest.mark.parametrize("still_growing", [False, True])
def test_an_edf_that_is_cut_short_gives_its_whole_records(tmp_path, still_growing):
    data = bytearray(write_edf(tmp_path / "a.edf").read_bytes()[:-100])
    data[236:244] = b"-1      " if still_growing else data[236:244]
    (tmp_path / "a.edf").write_bytes(data)
    recording = read_recording(tmp_path / "a.edf")
    assert (recording.duration_s, len(recording.warnings)) == (7, not still_growing)


def test_wav_takes_a_word_and_is_never_calibrated(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((1, 2, 500, 0, "NONE", ""))
        file.writeframes(np.round(ECG * 9000).astype("<i2").tobytes())
    soundfile.write(tmp_path / "b.wav", np.column_stack([0 * ECG, ECG / 4]), 500, "FLOAT")
    with pytest.raises(EdgeError, match="--signal ecg"):
        read_recording(tmp_path / "a.wav")
    for name in ("a.wav", "b.wav"):
        recording = read_recording(tmp_path / name, Hints(signal="ecg"))
        assert np.corrcoef(recording.samples.ecg, EXPECTED)[0, 1] > 0.9999
        assert not recording.calibrated


TIMES = np.arange(len(ECG)) / 500


@pytest.mark.parametrize(
    ("arrays", "rate"),
    [
        (ECG, 500),
        (ECG.astype(">f4")[np.newaxis, :], 500),
        (np.stack([ECG, -ECG]), 500),
        (np.column_stack([TIMES, ECG]), None),
        (np.rec.fromarrays([TIMES, ECG], names="t,ecg"), None),
        ({"signal": ECG, "fs": 500, "labels": np.arange(9)}, None),
        (
            {
                "time": np.datetime64("2026-01-01") + np.rint(TIMES * 1000).astype("m8[ms]"),
                "ii": 1000 * ECG,
                "units": "uV",
            },
            None,
        ),
    ],
    ids=range(7),
)
def test_numpy(tmp_path, arrays, rate):
    with (tmp_path / "a").open("wb") as file:
        np.savez_compressed(file, **arrays) if isinstance(arrays, dict) else np.save(file, arrays)
    assert read_recording(tmp_path / "a", Hints(rate=rate)).samples.ecg == pytest.approx(
        EXPECTED, abs=1e-3
    )


def test_pickled_objects_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{"ecg": ECG}]))
    with pytest.raises(EdgeError, match="never loaded"):
        read_recording(tmp_path / "a.npy")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a.npy", "a.wav", "a.csv"])
@pytest.mark.parametrize("mark", [9.9e37, -3.4e38, np.inf])
def test_a_number_too_large_to_be_measured_is_a_gap(tmp_path, name, mark):
    ecg, path = PATIENT.ecg.copy(), tmp_path / name
    ecg[300:310] = mark
    np.save(tmp_path / "a.npy", ecg)
    soundfile.write(tmp_path / "a.wav", ecg, 125, "FLOAT")
    np.savetxt(tmp_path / "a.csv", ecg)
    read = read_recording(path, Hints(rate=125, signal="ecg")).samples.ecg
    assert np.flatnonzero(~np.isfinite(read)).tolist() == list(range(300, 310))
    assert np.corrcoef(read[310:], ecg[310:])[0, 1] > 0.999


@pytest.mark.filterwarnings("error")
def test_scaling_a_tiny_signal_makes_a_gap_of_a_huge_sample(tmp_path):
    ecg = np.tile(PATIENT.ecg, 4) * 1e-20
    ecg[300] = 1e25
    np.save(tmp_path / "a.npy", ecg)
    read = read_recording(tmp_path / "a.npy", Hints(rate=125)).samples.ecg
    assert np.flatnonzero(np.isnan(read)).tolist() == [300]
    assert np.nanmax(read) - np.nanmin(read) == pytest.approx(1, abs=0.2)


def test_an_edf_channel_without_samples_is_left_out(tmp_path):
    signals = [edfio.EdfSignal(ECG, 500, label="ECG"), edfio.EdfSignal(ECG[:8], 1, label="SpO2")]
    edfio.Edf(signals, data_record_duration=8).write(tmp_path / "a.edf")
    data = (tmp_path / "a.edf").read_bytes()
    (tmp_path / "a.edf").write_bytes(data.replace(b"4000    8 ", b"4000    0 ")[:-16])
    samples = read_recording(tmp_path / "a.edf").samples
    assert (samples.spo2, samples.ecg) == (None, pytest.approx(EXPECTED, abs=1e-3))


@pytest.mark.parametrize("seconds", [b"1e308   ", b"1e-320  "])
def test_an_edf_record_of_an_impossible_length_is_damage(tmp_path, seconds):
    data = write_edf(tmp_path / "a.edf").read_bytes()
    (tmp_path / "a.edf").write_bytes(data[:244] + seconds + data[252:])
    with pytest.raises(EdgeError, match=r"header of .* is damaged"):
        read_recording(tmp_path / "a.edf")


def test_times_too_small_to_divide_by_give_no_rate(tmp_path):
    np.savez(tmp_path / "a.npz", time=np.arange(len(ECG)) * 5e-324, ecg=ECG)
    assert read_recording(tmp_path / "a.npz", Hints(rate=500)).samples.ecg == pytest.approx(
        EXPECTED, abs=1e-3
    )


def test_an_archive_with_a_password_or_broken_text_is_refused(tmp_path):
    np.savez(tmp_path / "text.npz", ecg=ECG, units=np.frombuffer(b"\xff" * 8, "<U2"))
    np.savez(tmp_path / "locked.npz", ecg=ECG)
    with zipfile.ZipFile(tmp_path / "locked.npz", "a") as archive:
        archive.getinfo("ecg.npy").flag_bits |= 1
        archive.comment = b"so that the directory is written again"
    for name in ("text.npz", "locked.npz"):
        with pytest.raises(EdgeError, match="damaged or locked"):
            read_recording(tmp_path / name, Hints(rate=500))
