import numpy as np
import pytest

from edge_tools.baselines import kula, pressure_stack


def test_promethee_ranks_by_net_flow():
    flows = pressure_stack.promethee(np.array([[0.0, 0.0], [1.0, 10.0], [0.5, 5.0]]))
    assert flows == pytest.approx([-0.75, 0.75, 0])


def test_kulas_features_of_a_sine_wave():
    (found,) = kula.features(np.sin(2 * np.pi * 2 * np.arange(1250) / 125)[np.newaxis])
    assert len(found) == 27
    assert (found[19], found[24]) == pytest.approx((50, 2), abs=1)  # % rising; Hz


def test_higuchis_dimension_runs_from_a_curve_to_noise():
    smooth, rough = np.sin(np.arange(1250) / 20), np.random.default_rng(0).normal(size=1250)
    found = [pressure_stack.features(each, 10, 0.3)[2] for each in (smooth, rough)]
    assert found == pytest.approx([1, 2], abs=0.1)
