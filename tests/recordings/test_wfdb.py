import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from edge.errors import EdgeError
from edge.recordings import read_recording, wfdb_signal

WAVE = np.rint(1000 * np.sin(np.arange(1000) / 20))
LINE = "r.dat 16 1000/mV 16 0 0 0 0 II"


def write(folder, *signals, name="r", rate=125, columns=None):
    """A record whose nth signal, given as "UNITS NAME", is n times WAVE."""
    columns = columns or [WAVE * n for n in range(1, len(signals) + 1)]
    np.column_stack(columns).astype("<i2").tofile(folder / f"{name}.dat")
    lines = [f"{name} {len(signals)} {rate} {len(columns[0])}"]
    for signal in signals:
        units, _, label = signal.partition(" ")
        lines.append(f"{name}.dat 16 1000/{units} 16 0 0 0 0 {label}")
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / f"{name}.hea"


def warned(recording):
    return " ".join(notice.message for notice in recording.warnings)


@pytest.mark.parametrize("ending", ["", ".hea", ".dat"])
def test_names_of_a_record(tmp_path, ending):
    folder = tmp_path / "ward [2]::é*"
    folder.mkdir()
    write(folder, "mV II", name="a.b.1")
    recording = read_recording(folder / f"a.b.1{ending}")
    assert (recording.name, recording.duration_s, recording.warnings) == ("a.b.1", 8, ())
    assert_allclose(recording.samples.ecg, WAVE / 1000, atol=1e-6)


@pytest.mark.parametrize(
    ("signals", "lead", "scale"),
    [
        (["mV V5", "mV MLII"], "MLII", 2),
        (["mV V,", "mV AVR,", "mV II,"], "II", 3),
        (["mV v1", "mV avf"], "avf", 2),
        (["mV ECG, lead V", "mV EKG, by a monitor, lead II"], "EKG", 2),
        (["mV EEG II", "bpm ECG HR", "mV Lead I"], "Lead I", 3),
        (["mV ECG", "mV ECG"], "ECG", 1),
        (["uV ECG1"], "ECG1", 1e-3),
        (["µV ECG"], "ECG", 1e-3),
    ],
)
def test_the_best_lead_in_millivolts(tmp_path, signals, lead, scale):
    recording = read_recording(write(tmp_path, *signals))
    assert (recording.lead, recording.warnings) == (lead, ())
    assert_allclose(recording.samples.ecg, scale * WAVE / 1000, rtol=1e-5)


def test_volts(tmp_path):
    path = write(tmp_path, "V ECG_II")
    path.write_text(path.read_text().replace("1000/V", "1000000/V"))
    assert_allclose(read_recording(path).samples.ecg, WAVE / 1000, rtol=1e-5)


def test_other_channels_need_no_ecg(tmp_path):
    recording = read_recording(write(tmp_path, "mmHg ABP", "mV PLETH,", "pm resp, Impedance"))
    assert (recording.lead, recording.samples.ecg) == (None, None)
    assert_allclose(recording.samples.ppg, WAVE / 500, rtol=1e-5)
    assert_allclose(recording.samples.resp, WAVE * 0.003, rtol=1e-5)


@pytest.mark.parametrize("value", [-32768, 7])
def test_an_empty_lead_gives_way(tmp_path, value):
    path = write(tmp_path, "mV II", "mV V1", rate=360, columns=[np.full(1000, value), WAVE])
    recording = read_recording(path)
    assert recording.lead == "V1"
    assert "II is flat" in warned(recording)


@pytest.mark.parametrize("label", ["noise1", "sig 0", ""])
def test_a_nameless_signal_is_taken_for_ecg_with_a_warning(tmp_path, label):
    recording = read_recording(write(tmp_path, f"mV {label}", "mV"))
    assert_allclose(recording.samples.ecg, WAVE / 1000, atol=1e-6)
    assert "taken for one" in warned(recording)


def test_other_signals_are_refused_by_name(tmp_path):
    with pytest.raises(EdgeError, match="ABP at 125 Hz, EEG Fpz at 125 Hz"):
        read_recording(write(tmp_path, "mmHg ABP", "uV EEG Fpz"))
    with pytest.raises(EdgeError, match="RESP at 1 Hz, SpO2 at 1 Hz"):
        read_recording(write(tmp_path, "pm RESP", "% SpO2", rate=1))


def test_spo2_from_the_numerics(tmp_path):
    path = write(tmp_path, "mV II")
    (tmp_path / "rn.hea").write_text("rn 1 1 3\nrn.dat 16 1/% 16 0 0 0 0 SpO2,\n")
    np.array([97, 0, 88], "<i2").tofile(tmp_path / "rn.dat")
    assert read_recording(path).samples.spo2 is None
    spo2 = read_recording(path, numerics=True).samples.spo2
    assert_allclose(spo2, np.repeat([97, np.nan, 88, *[np.nan] * 5], 125))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_headers_as_windows_saves_them(tmp_path, encoding):
    path = write(tmp_path, "µV II")
    text = "# Zoë\n\n" + path.read_text(encoding="utf-8")
    path.write_bytes(text.replace("\n", " \r\n").encode(encoding))
    assert_allclose(read_recording(path).samples.ecg, WAVE / 1e6, rtol=1e-5)


def test_format_212_keeps_its_sign(tmp_path):
    (tmp_path / "r.hea").write_text("r 1 125\nr.dat 212 200 12 0 0 0 0 ECG\n")
    (tmp_path / "r.dat").write_bytes(bytes.fromhex("38 0f c8  00 78 ff  01"))
    assert_allclose(read_recording(tmp_path / "r").samples.ecg, [-1, 1, np.nan, 10.235], rtol=1e-6)


def test_channels_at_several_rates_read_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(wfdb_signal, "BLOCK_SAMPLES", 777)
    (tmp_path / "r.hea").write_text(
        "r 2 25 250\nr.dat 16x10 1000/mV 16 0 0 0 0 II\nr.dat 16 1000/NU 16 0 0 0 0 RESP\n"
    )
    fast, slow = (1000 * np.sin(np.arange(10 * rate) / rate) for rate in (250, 25))
    np.column_stack([fast.reshape(-1, 10), slow]).astype("<i2").tofile(tmp_path / "r.dat")
    samples = read_recording(tmp_path / "r").samples
    for signal in (samples.ecg, samples.resp):
        assert_allclose(signal[10:-10], np.sin(np.arange(10, 1240) / 125), atol=0.005)


def test_a_short_signal_file_is_read_as_far_as_it_goes(tmp_path):
    path = write(tmp_path, "mV II", "mV V1")
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:1003])
    recording = read_recording(path)
    assert_allclose(recording.samples.ecg, WAVE[:250] / 1000, atol=1e-6)
    assert "250 of 1,000" in warned(recording)


def test_segments_keep_time_across_gaps(tmp_path):
    write(tmp_path, "mV II", name="a")
    write(tmp_path, "NU PLETH", "uV II", name="b")
    (tmp_path / "r.hea").write_text("r/4 2 125 2500\nr_layout 0\na 1000\n~ 500\nb 1000\n")
    samples = read_recording(tmp_path / "r").samples
    assert_allclose(samples.ecg, [*WAVE / 1000, *[np.nan] * 500, *WAVE * 2e-6], rtol=1e-5)
    assert_allclose(samples.ppg, [*[np.nan] * 1500, *WAVE / 1000], rtol=1e-5)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("", "empty"),
        ("# a note\n", "only comments"),
        ("\x01\x02\x03\x00\x04", "binary"),
        ("time,ecg\n0,1\n", "expects a name"),
        ("r 0 125", "no signals"),
        (f"r 2 125 1000\n{LINE}", "announces 2"),
        *[(f"r 1 {rate}\n{LINE}", "sample rate") for rate in ("", 0, -5, 1e9, "nan", "128,5")],
        (f"r 1 20 1000\n{LINE}", "II at 20 Hz"),
        (f"r 1 125 -1\n{LINE}", "length"),
        (f"r 1 0.001 1000\n{LINE}", "limit is 7"),
        ("r 1 125\nr.dat 16 200,5/mV", "gain"),
        ("r 1 125\nr.dat 99 200", "no WFDB format"),
        ("r 1 125\nr.dat 16+5000 200", "no samples"),
        ("r 1 125\ngone.dat 16 200", "gone.dat, which is missing"),
        ("r/1 1 125\nr 1000", "segments of its own"),
        ("r/1 1 125\n~ 999999999999999", "limit is 7"),
    ],
)
def test_a_bad_header_names_its_fault(tmp_path, header, cause):
    path = write(tmp_path, "mV II")
    path.write_text(header)
    with pytest.raises(EdgeError, match=cause):
        read_recording(path)


def test_a_bad_path_names_its_fault(tmp_path):
    (tmp_path / "lone.dat").touch()
    (tmp_path / "notes.txt").touch()
    for path, cause in {
        tmp_path: "folder",
        tmp_path / "gone": "does not exist",
        tmp_path / "lone.dat": "no header lone.hea",
        tmp_path / "notes.txt": "no table",
        tmp_path / ("x" * 300): "too long",
        f"file://{tmp_path}/r": "URL",
    }.items():
        with pytest.raises(EdgeError, match=cause):
            read_recording(path)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.integers(0, 43), st.integers(0, 4), st.text("0123456789 \n.-+/:x(e~#", max_size=5))
def test_a_mangled_header_reads_or_is_refused(tmp_path, at, removed, inserted):
    path = write(tmp_path, "mV II")
    text = path.read_text()
    path.write_text(text[:at] + inserted + text[at + removed :])
    try:
        recording = read_recording(path)
    except EdgeError:
        return
    assert recording.samples.count > 0


@pytest.mark.parametrize(
    ("folder", "record", "lead"),
    [("mitdb", "114", "MLII"), ("bidmc", "bidmc01", "II"), ("ludb", "1", "ii")],
)
def test_public_records_agree_with_wfdb(dataset, folder, record, lead):
    import wfdb

    path = dataset(folder) / record
    recording, original = read_recording(path), wfdb.rdrecord(str(path))
    signal = original.p_signal[:, [name.rstrip(", ") for name in original.sig_name].index(lead)]
    times = np.arange(recording.samples.count) * original.fs / 125
    assert recording.lead == lead
    assert (
        np.median(np.abs(recording.samples.ecg - np.interp(times, range(len(signal)), signal)))
        < 0.01
    )
