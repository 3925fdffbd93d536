import numpy as np
import pytest

from edge.dsp.damage import Stillness, mend

NAN = np.nan


def mended(values, has_ecg):
    return mend(np.array([[0, 0, 0, *values, 0, 0, 0]], np.float32), has_ecg=has_ecg)[0]


@pytest.mark.parametrize(
    ("given", "ecg", "other_wave"),
    [
        ([0, 2, 0], [0, 0, 0], [0, 0, 0]),
        ([0, 0.125, 0], [0, 0.125, 0], [0, 0, 0]),
        ([0.5, 2, 0], [0.5, 2, 0], [0, 0, 0]),  # the narrowest QRS
        ([1, 2, NAN, 4, 5], [1, 2, 3, 4, 5], [1, 2, 2, 4, 5]),
        ([0, NAN, NAN, 0], [0, NAN, NAN, 0], [0, 0, 0, 0]),
        ([NAN] * 4, [NAN] * 4, [NAN] * 4),
    ],
)
def test_what_is_mended(given, ecg, other_wave):
    np.testing.assert_array_equal(mended(given, has_ecg=True), ecg)
    np.testing.assert_array_equal(mended(given, has_ecg=False), other_wave)


def test_a_sample_is_judged_by_its_neighbours_alone():
    random = np.random.default_rng(0)
    rows = random.standard_cauchy((3, 200)).astype(np.float32)
    rows[random.random(rows.shape) < 0.2] = NAN
    alone = [mend(rows[:, at : at + 7], has_ecg=True) for at in range(194)]
    np.testing.assert_array_equal(mend(rows, has_ecg=True), np.hstack(alone))
    assert mend(rows[:, :5], has_ecg=True).shape == (3, 0)


def test_stillness_runs_on_from_block_to_block():
    stillness = Stillness([3, 2], still_for=[0, 2])
    assert stillness.too_long([[1, 1], [1, 0]]).tolist() == [[False, False], [True, False]]
    assert stillness.too_long([[1, 0], [1, 1]]).tolist() == [[True, False], [False, True]]
    with pytest.raises(ValueError, match="2 rows"):
        stillness.too_long([[1, 1]])
