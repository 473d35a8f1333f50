import numpy as np
import pytest
import scoringrules

from macropool.evaluation.path_scores import energy_score, variogram_score


def test_scores_match_scoringrules():
    rng = np.random.default_rng(0)
    draws, y = rng.standard_normal((200, 5)).cumsum(axis=1), rng.standard_normal(5)
    assert energy_score(draws, y) == pytest.approx(
        scoringrules.es_ensemble(y, draws, backend="numpy")
    )
    for power in (0.5, 1):
        expected = scoringrules.vs_ensemble(y, draws, p=power, backend="numpy")
        assert variogram_score(draws, y, power) == pytest.approx(expected)


@pytest.mark.parametrize("score", [energy_score, variogram_score])
@pytest.mark.parametrize("draws", [np.ones((3, 4)), np.ones(3), np.full((2, 3), np.nan)])
def test_draws_of_another_shape_or_with_gaps_are_refused(score, draws):
    with pytest.raises(ValueError, match="finite draws by 3 variables"):
        score(draws, [1, 2, 3])
