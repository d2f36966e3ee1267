"""Settle what an experiment will run, and refuse what cannot work, before any time is spent."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mosic_core.cohort.guards.usable_limits import usable_limit
from mosic_core.cohort.split import training_rows
from mosic_core.errors import InputError
from mosic_core.evidence.versions import mosic_version
from mosic_core.experiments.catalogue import Experiment, Inputs, experiment_named
from mosic_core.experiments.measures import MEASURES, TIMINGS
from mosic_core.experiments.methods import METHODS, method_named
from mosic_core.experiments.scenario import Given, Scenario


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a repeat depends on, the cohorts included, so that a worker needs no files."""

    name: str
    scenarios: tuple[Scenario, ...]
    methods: tuple[str, ...]
    sizes: tuple[float, ...]
    seed: int
    notes: tuple[str, ...] = ()

    @property
    def experiment(self) -> Experiment:
        return experiment_named(self.name)

    @property
    def limits(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text for scenario in self.scenarios for text in scenario.measured))

    @property
    def shown(self) -> dict[str, str]:
        """The measures that are tabulated and drawn, with their titles."""
        limits = self.limits if all(each.measured == self.limits for each in self.scenarios) else ()
        titles = MEASURES | TIMINGS
        return {name: titles.get(name, name) for name in (*self.experiment.measures, *limits)}

    def identity(self) -> dict[str, Any]:
        """Repeats may be pooled only if this is the same. It holds nothing about any patient."""
        return {
            "version": mosic_version(),
            "experiment": self.name,
            "methods": list(self.methods),
            "sizes": list(self.sizes),
            "seed": self.seed,
            "cohorts": [_describe(scenario) for scenario in self.scenarios],
            "score settings": [scenario.scores.model_dump(mode="json") for scenario in self.scenarios],
            "search settings": [scenario.search.model_dump(mode="json") for scenario in self.scenarios],
        }


def make_plan(
    name: str,
    inputs: Inputs,
    methods: Sequence[str] = (),
    sizes: Sequence[float] = (),
    tune: bool = False,
    seed: int = 0,
) -> Plan:
    """Without `methods` or `sizes`, the experiment's own are used."""
    experiment = experiment_named(name)
    if inputs.own and not experiment.takes_cohort:
        raise InputError(f"“{name}” has its own cohorts. Leave out --study, or run the experiment named cohort.")
    if wrong := [size for size in sizes if not 0 < size < 1]:
        raise InputError(f"A size of {wrong[0]:g} cannot be used. Give shares between 0 and 1, such as 0.4,0.6.")
    scenarios = [replace(each, search=each.search.but(tune=tune)) for each in experiment.scenarios(inputs)]
    for scenario in scenarios:
        _check(scenario, seed)
    wanted = list(dict.fromkeys(methods or experiment.methods))
    if not methods and name == "cohort" and scenarios[0].search.limits:
        wanted += ["mosic-tree-no-limits", "published-tree-no-limits"]
    missing = {each: advice for each in wanted if (advice := method_named(each).missing)}
    if missing and (methods or wanted[0] in missing):
        raise InputError(next(iter(missing.values())))
    return Plan(
        name=name,
        scenarios=tuple(scenarios),
        methods=tuple(each for each in wanted if each not in missing),
        sizes=tuple(sorted(set(sizes or experiment.sizes))),
        seed=seed,
        notes=tuple(f"{METHODS[each].title} is left out. {advice}" for each, advice in missing.items()),
    )


def _check(scenario: Scenario, seed: int) -> None:
    if isinstance(scenario.source, Given):
        cohort = scenario.source(seed).cohort
        training_rows(cohort, scenario.scores.holdout, seed)
        for text in scenario.measured:
            usable_limit(text, cohort)


def _describe(scenario: Scenario) -> Any:
    if not isinstance(scenario.source, Given):
        return vars(scenario.source)
    cohorts = (case.cohort for case in scenario.source.cases)
    return [{"data": cohort.fingerprint, "roles": cohort.roles.model_dump(mode="json")} for cohort in cohorts]
