from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from scipy.optimize import brentq

from mosic_core.common.progress import Cancelled, silent
from mosic_core.common.threads import one_core
from mosic_core.examples.simulations import SAFETY, paper_simulation
from mosic_core.search.finishing.heap import positions
from mosic_core.search.gda.autograd import Differentiable
from mosic_core.search.gda.descent import descend
from mosic_core.search.gda.gradtree import GradTrees, entmax, hard_entmax
from mosic_core.search.gda.restarts import train
from mosic_core.search.solve import find_rule, solve
from mosic_core.search.task import Task
from mosic_core.settings import SearchSettings
from tests.support import training_from

BACKBONES = ["tree", "mlp", "forest"]


@pytest.fixture(scope="module")
def training():
    simulation = paper_simulation(1000)
    covariates = list(simulation.roles.covariates)
    return training_from(simulation.frame, simulation.effect, covariates, gate_weights=[0, 0, 0, 0, 0, 1.5, 0, 0, 0, 0])


class EachPatient(Differentiable):
    """A logit per patient, so that the linear programme's solution is within reach."""

    def __init__(self, rows, start=0.0, step=1.0):
        super().__init__()
        self.each, self.eta = torch.nn.Parameter(torch.full((1, rows), start)), step

    def forward(self):
        return self.each

    def penalty(self):
        return torch.zeros(())

    def step_sizes(self):
        return [(self.each, self.eta)]


def test_descent_comes_close_to_the_exact_solver(training):
    settings = SearchSettings(min_size=0.5, alpha=0, limits=("mean(x1) <= 0.02",))
    problem = Task.of(training, settings).problem()
    model = EachPatient(len(problem), step=0.3)
    descend(model, problem, np.zeros(2), 600, False, silent)
    members = model()[0].detach().numpy() > 0
    assert problem.constraints.excess(members).max() < 0.01
    assert problem.target[members].mean() == pytest.approx(problem.relaxation().value, rel=0.08)


def test_a_collapsed_run_is_restarted_with_a_new_seed(training):
    problem, seeds = Task.of(training, SearchSettings(alpha=0)).problem(), []

    def build(seed):
        seeds.append(seed)
        return EachPatient(len(problem), start=-200.0 if len(seeds) == 1 else 0.1)

    _, descent = train(build, problem, None, 5, silent)
    assert len(set(seeds)) == 2
    assert not descent.collapsed


def test_entmax_matches_its_definition_and_the_hard_choice_has_its_gradient():
    logits = torch.tensor([1.2, -3.0, 0.4, 0.9, 0.0], dtype=torch.float64, requires_grad=True)
    half = logits.detach().numpy() / 2
    tau = brentq(lambda tau: (np.maximum(half - tau, 0) ** 2).sum() - 1, -9, 9)
    assert entmax(logits).detach().numpy() == pytest.approx(np.maximum(half - tau, 0) ** 2)
    assert hard_entmax(logits).tolist() == [1, 0, 0, 0, 0]
    jacobian = torch.autograd.functional.jacobian
    assert torch.allclose(jacobian(hard_entmax, logits), jacobian(entmax, logits))


def test_the_hardened_tree_gives_the_same_logits_as_the_torch_one():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"n": np.where(rng.random(200) < 0.2, np.nan, rng.random(200)), "c": rng.choice(list("abc"), 200)}
    )
    bins = training_from(frame, np.zeros(200)).bins
    model = GradTrees(bins, restarts=5, trees=1, depth=3, seed=1)
    for restart in range(5):
        tree, leaves = model.hardened(restart, 0)
        assert leaves[positions(tree, bins.codes) - 7] == pytest.approx(model()[restart].detach().numpy(), abs=1e-6)


@pytest.mark.parametrize("model", BACKBONES)
def test_as_published_has_no_gate_and_no_finishing_and_still_learns(training, model):
    found = find_rule(replace(training, as_published=True), SearchSettings(min_size=0.5, model=model, alpha=0.02))
    members = found.rule.membership(training.frame).in_subgroup
    assert found.rule.gate is None
    assert [phase.name for phase in found.phases] == ["γ-GDA"]
    assert found.phases[0].multipliers["Overlap"][-1] > 0
    assert 0.45 < members.mean() < 0.6
    assert training.raw[members].mean() > 0.7 * np.sort(training.raw)[500:].mean()


@pytest.mark.parametrize("model", BACKBONES)
def test_the_record_ends_at_the_rule_that_was_returned(training, model):
    found = find_rule(training, SearchSettings(model=model, limits=(SAFETY,), alpha=0.05))
    descent, finishing = found.phases
    members = found.rule.membership(training.frame).in_subgroup
    assert (descent.name, finishing.name) == ("γ-GDA", "Finishing")
    assert len(descent.objective) == len(descent.soft_size) == len(descent.multipliers[SAFETY]) > 10
    assert finishing.size[-1] == pytest.approx(members.mean(), rel=1e-4)
    assert finishing.objective[-1] == pytest.approx(training.raw[members].mean(), rel=1e-4)
    assert finishing.violations[SAFETY][-1] == 0


@pytest.mark.parametrize("model", BACKBONES)
def test_from_its_warm_start_descent_meets_the_limits_and_settles(training, model):
    limit = "share(x1 > 0.1) <= 10%"
    descent, finishing = find_rule(training, SearchSettings(model=model, limits=(limit,), alpha=0)).phases
    gains = (np.array(descent.objective) - training.raw.mean()) / (finishing.objective[-1] - training.raw.mean())
    for name in descent.violations:
        assert descent.violations[name][-1] == 0
        assert np.mean(descent.violations[name][-10:]) < 0.01
        assert np.ptp(descent.multipliers[name][-10:]) < 0.1
    assert gains[-10:].min() > 0.75


def test_the_slope_of_the_lagrangian_is_what_torch_finds(training):
    settings = SearchSettings(min_size=0.6, alpha=0.1, limits=("mean(x1) <= -0.02",))
    problem = Task.of(replace(training, as_published=True), settings).problem()
    model, slopes = EachPatient(len(problem)), []
    model.step = lambda slope, _: slopes.append(slope[0])
    descend(model, problem, np.array([1.0, 2.0]), 1, False, silent)
    soft = torch.full((len(problem),), 0.5, dtype=torch.float64, requires_grad=True)
    limit = soft @ torch.tensor(problem.constraints.coefficients[1]) / soft.sum().detach()
    excess = torch.cat(
        [(1 - soft.sum() / 600)[None], limit[None], soft * torch.tensor(problem.overlap_excess) / 600**0.5]
    )
    multipliers = excess.detach().relu()
    multipliers[:2] += (1 - settings.beta) * torch.tensor([1.0, 2.0])
    (multipliers @ excess.relu() - soft @ torch.tensor(problem.target) / soft.sum()).backward()
    assert slopes[0] == pytest.approx(soft.grad.numpy(), rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("model", BACKBONES)
def test_the_rule_depends_on_neither_the_cores_nor_earlier_searches(training, model):
    settings = SearchSettings(model=model, limits=(SAFETY,))
    first = find_rule(training, settings)
    find_rule(training, settings.but(min_size=0.7))
    with one_core():
        assert find_rule(training, settings) == first


def test_the_tree_does_not_depend_on_the_outcomes_units(training):
    scaled = replace(training, raw=1024 * training.raw)
    assert find_rule(scaled, SearchSettings()).rule == find_rule(training, SearchSettings()).rule


@pytest.mark.parametrize(
    ("model", "step"),
    [("tree", "start"), ("tree", "γ-GDA"), ("tree", "Finishing"), ("tree", "Pruning"), ("mlp", "cut-off")],
)
def test_a_search_can_be_cancelled_at_each_step(training, model, step):
    def cancel(fraction, activity):
        if step in activity:
            raise Cancelled

    with pytest.raises(Cancelled):
        find_rule(training, SearchSettings(model=model), cancel)


def test_tuning_chooses_the_depth_that_the_truth_needs():
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 2, (400, 4)), columns=list("abcd"))
    found = solve(training_from(frame, frame.sum(axis=1) % 2), SearchSettings(min_size=0.4, min_leaf=5, tune=True))
    assert found.settings.depth == 5
