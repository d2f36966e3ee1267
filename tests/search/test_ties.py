"""Processors round differently, by about one part in a million of the scores. That must not change a tree's words."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mosic_core.examples.sepsis import GCS_LIMIT, sepsis_simulation
from mosic_core.search.solve import find_rule
from mosic_core.settings import SearchSettings
from tests.support import training_from


def columns_asked(training, **settings):
    rule = find_rule(training, SearchSettings(**settings)).rule
    return rule.criteria.uses(rule.columns)


def test_of_equivalent_questions_a_limits_own_column_comes_first_and_then_the_earlier():
    gcs = np.tile(np.arange(3, 16), 30)
    frame = pd.DataFrame({"sofa_cns": np.digitize(-gcs, [-14, -12, -9, -5]), "coma": 1 * (gcs < 6), "gcs": gcs})
    training = training_from(frame, gcs > 5)
    assert columns_asked(training) == {"sofa_cns"}
    assert columns_asked(training, rule_columns=("gcs", "coma")) == {"coma"}
    assert columns_asked(training, limits=(GCS_LIMIT,)) == {"gcs"}


@pytest.mark.parametrize("limits", [(), (GCS_LIMIT,)])
def test_rounding_noise_in_the_scores_changes_no_word(limits):
    simulation = sepsis_simulation(2500)
    frame = simulation.frame.drop(columns=["corticosteroids", "died_by_day_7"])
    training, settings = training_from(frame, -simulation.effect), SearchSettings(limits=limits)
    rule = find_rule(training, settings).rule
    for noise in np.random.default_rng(0).standard_normal((3, len(frame))):
        assert find_rule(replace(training, raw=training.raw + 1e-6 * training.raw.std() * noise), settings).rule == rule
