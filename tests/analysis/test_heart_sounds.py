import json

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

import edge
from edge.analysis.sound.features import RATE
from edge.analysis.sound.model import SoundModel
from edge.errors import EdgeError
from edge.recordings.sound import read_sound
from edge_tools.data import heart_sounds
from edge_tools.data.other_sounds import other_sound
from tests.commands import run


@pytest.fixture(scope="module")
def model():
    return SoundModel()


@pytest.fixture(scope="module")
def unseen(dataset):
    dataset(heart_sounds.PUBLIC)
    return heart_sounds.public(test=True)[::3]


@pytest.fixture(scope="module")
def clearest(model, unseen):
    """The most normal, and the most abnormal."""
    long = [each.sound.samples for each in unseen if each.sound.duration_s > 9]
    ordered = sorted(long, key=lambda sound: model.judge(sound).abnormal or 0.5)
    return {"normal": ordered[0], "abnormal": ordered[-1]}


def test_unseen_recordings_meet_their_floor_on_both_back_ends(model, unseen):
    given, on_onnx = (
        [each.judge(one.sound.samples).label for one in unseen]
        for each in (model, SoundModel("onnx"))
    )
    assert float(heart_sounds.score(unseen, given)[3]) > 0.75
    assert np.mean(np.equal(given, on_onnx)) > 0.97


@pytest.mark.parametrize("label", ["normal", "abnormal"])
@pytest.mark.parametrize(
    ("rate", "subtype", "gains"),
    [(2000, "PCM_16", [0.3]), (44_100, "PCM_24", [0.5, -0.5]), (8000, "FLOAT", [0, 1e-3])],
)
def test_the_form_of_the_file_changes_nothing(
    tmp_path, model, clearest, label, rate, subtype, gains
):
    wave = resample_poly(clearest[label], rate, RATE, window=("kaiser", 9))
    soundfile.write(tmp_path / "a.wav", np.outer(wave / np.abs(wave).max(), gains), rate, subtype)
    sound = read_sound(tmp_path / "a.wav", RATE)
    assert model.judge(sound.samples, sound.treble).label == label


def test_silence_noise_and_speech_are_unsure(model):
    random = np.random.default_rng(7)
    sounds = [np.zeros(8 * RATE, np.float32), *(other_sound(8, random) for _ in range(40))]
    assert {model.judge(sound).label for sound in sounds} == {"unsure"}


def test_the_command_its_report_and_its_refusals(tmp_path, clearest):
    soundfile.write(tmp_path / "chest.wav", clearest["abnormal"], RATE)
    soundfile.write(tmp_path / "short.wav", clearest["normal"][: 3 * RATE], RATE)
    (tmp_path / "cut.wav").write_bytes((tmp_path / "chest.wav").read_bytes()[:30])
    files = ("chest.wav", "short.wav", "cut.wav")
    result = run("analyze", *files, "--jsonl", "--report", "r.html", cwd=tmp_path)
    chest, short, cut = map(json.loads, result.stdout.splitlines())
    assert chest == edge.analyze(tmp_path / "chest.wav")
    assert (chest["heart_sound"]["class"], short["heart_sound"]["class"]) == ("abnormal", "unsure")
    assert ("damaged" in cut["error"], result.returncode) == (True, 1)
    page = (tmp_path / "r-chest.html").read_text()
    assert ("Abnormal heart sound" in page, page.count('class="wave"')) == (True, 2)


def test_a_clinics_folder_is_read_by_subject(tmp_path):
    names = ["Normal/ana/1.wav", "Normal/ana/2.WAV", "Normal/b.wav", "Normal/c.wav"]
    names += ["abnormal/Ana/3.wav", "abnormal/b.wav", "abnormal/d/visit/1.wav"]
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / name, np.zeros(6 * RATE), RATE, format="WAV")
    groups = [(each.group, each.is_abnormal) for each in heart_sounds.own(tmp_path)]
    assert [abnormal for group, abnormal in groups if group == "ana"] == [False, False, True]
    assert len({group for group, _ in groups}) == 5
    (tmp_path / names[-1]).unlink()
    with pytest.raises(EdgeError, match="at least 3"):
        heart_sounds.own(tmp_path)
