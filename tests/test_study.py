import numpy as np
import pytest

from mosic_core.common.progress import Cancelled
from mosic_core.errors import InputError
from mosic_core.evidence.description.stability import resampled
from mosic_core.examples.catalogue import EXAMPLES
from mosic_core.examples.sepsis import sepsis_simulation
from mosic_core.study import Study
from tests.evidence.cohorts import BACKBONES, LINEAR, SEARCH, shared_study, study_of, ward


@pytest.fixture(scope="module")
def flipped():
    """The shared study with every held-out outcome reversed."""
    frame, held_out = ward(), ~shared_study().scores.train
    frame.loc[held_out, "died"] = frame.loc[held_out, "died"].map({"Yes": "No", "No": "Yes"})
    return study_of(frame)


@pytest.mark.parametrize("model", BACKBONES)
def test_changing_held_out_outcomes_changes_the_evidence_but_not_the_rule(flipped, model):
    before, after = (study.run(SEARCH.but(model=model)) for study in (shared_study(), flipped))
    assert np.array_equal(flipped.scores.train, shared_study().scores.train)
    assert after.rule.to_json() == before.rule.to_json()
    assert before.holdout.effects.subgroup.estimate < 0 < after.holdout.effects.subgroup.estimate


def test_stability_finds_the_true_modifier_again_without_a_look_at_held_out_outcomes(flipped):
    study = shared_study()
    run = study.run(SEARCH)
    looks = len(study.looks)
    stability, blind = (each.stability(each.run(SEARCH), seeds=1, resamples=3) for each in (study, flipped))
    assert len(study.looks) == looks and (stability.seeds, stability.resamples) == (blind.seeds, blind.resamples)
    assert stability.resamples.variables["lactate"] == 1 and next(iter(stability.seeds.importance)) == "lactate"
    members = study.members(run)
    assert stability.chosen[members].mean() > 0.7 > 0.3 > stability.chosen[~members].mean()
    assert sum(stability.resamples.members) == members.sum() and min(stability.resamples.agreement) < 1


def test_a_resample_draws_whole_patients():
    training = shared_study().training
    sample = resampled(training, np.random.default_rng(0))
    draws = sample.frame["patient"].astype(str).groupby(sample.patient)
    assert draws.ngroups == len(set(training.patient)) and (draws.nunique() == 1).all()
    assert list(draws.size()) == list(training.frame["patient"].value_counts()[draws.first()])
    assert draws.first().nunique() < 0.7 * draws.ngroups


def test_stability_can_be_cancelled():
    def cancel(fraction, activity):
        raise Cancelled

    with pytest.raises(Cancelled):
        shared_study().stability(shared_study().run(SEARCH), progress=cancel)


def test_the_leaves_account_for_every_held_out_member():
    study = shared_study()
    run = study.run(SEARCH.but(alpha=0.25, min_size=0.2))
    inside = [leaf for leaf in study.evidence(run).leaves if leaf.in_subgroup]
    assert run.holdout.gated_out > 0
    assert sum(leaf.treated + leaf.untreated for leaf in inside) == run.holdout.members
    members = study.members(run) & ~study.scores.train
    assert sum(leaf.treated for leaf in inside) == (ward()["drug"][members] == 1).sum()


def test_a_comparison_is_paired_and_counts_who_moved():
    study = shared_study()
    before, after = study.run(SEARCH.but(limits=())), study.run(SEARCH)
    change, (one, other) = study.compare(before, after), (run.holdout for run in (before, after))
    assert change.stayed.rows + change.left.rows == one.members
    assert change.stayed.rows + change.joined.rows == other.members
    assert change.difference.estimate == pytest.approx(other.effects.subgroup.estimate - one.effects.subgroup.estimate)
    assert 0 < change.difference.standard_error < other.effects.subgroup.standard_error
    assert study.compare(after, after).difference.standard_error == 0


def test_a_second_cohort_is_judged_by_its_own_outcomes_on_all_its_rows():
    study = shared_study()
    run, second = study.run(SEARCH), ward(2000, seed=5)
    validation = study.validate(run, run.rule.read(second))
    members = run.rule.apply(second)["in_subgroup"] == 1
    # The oracle: AIPTW on the same patients, with the true risks and the true chance of treatment.
    gain, chance = -0.35 * (second["lactate"] > 2), 1 / (1 + np.exp(-(second["age"] - 55) / 25))
    surprise = (second["died"] == "Yes") - (0.3 + second["age"] / 400 + gain * second["drug"])
    oracle = (gain + surprise * np.where(second["drug"], 1 / chance, -1 / (1 - chance)))[members]
    effect = validation.performance.effects.subgroup
    assert (validation.performance.rows, validation.performance.members) == (2000, members.sum())
    assert effect.estimate == pytest.approx(oracle.mean(), abs=0.015) and validation.verdict.benefit
    assert effect.standard_error == pytest.approx(oracle.sem(), rel=0.15)
    assert validation.performance.limits[0].value == pytest.approx((~(second["gcs"][members] >= 6)).mean())
    useless = second.assign(died=np.random.default_rng(0).permutation(second["died"]))
    assert not study.validate(run, run.rule.read(useless)).verdict.benefit


def test_the_first_cohort_is_refused_as_a_second():
    run = shared_study().run(SEARCH)
    with pytest.raises(InputError, match="learnt from"):
        shared_study().validate(run, run.rule.read(ward()))


def test_on_the_sepsis_example_the_coma_limit_binds_and_both_verdicts_are_positive():
    study, search = Study(sepsis_simulation().cohort(), LINEAR), EXAMPLES["sepsis"].search
    limited, free = study.run(search), study.run(search.but(limits=()))
    coma = (study.cohort.frame["gcs"] < 6).to_numpy()
    assert coma[study.members(free)].mean() > 0.10
    assert coma[study.members(limited) & study.scores.train].mean() <= 0.05
    assert coma[study.members(limited)].mean() <= 0.05
    for verdict in (limited.verdict, study.adjusted(limited).verdict):
        assert verdict.benefit and verdict.differs
