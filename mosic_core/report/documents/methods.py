"""The methods and the limitations, written from what was really done.

A study that the first release saved has no `whole_cohort`, and is described as that release analysed it.
"""

from collections.abc import Iterator

from mosic_core.common.phrases import counted
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.report import formats, wording
from mosic_core.report.flow import is_trial
from mosic_core.rule.limit_words import condition_in_words, limit_in_words
from mosic_core.settings import SearchSettings

_OUTCOME_MODELS = {"dragonnet": "Dragonnet", "boosting": "gradient boosting", "linear": "regularised regression"}


def methods_paragraphs(overview: Overview, findings: Findings) -> list[str]:
    parts = (_cohort, _models, _whole_cohort, _own_subgroup if findings.run.settings.subgroup else _search, _tests)
    return [paragraph for part in parts if (paragraph := " ".join(part(overview, findings)))]


def limitations(overview: Overview, findings: Findings) -> list[str]:
    lines = [f"{wording.SIMULATED} Nothing here says anything about a real treatment."] * overview.question.simulated
    if not is_trial(overview):
        lines.append(
            "Treatment was not randomised. The effects are causal only if every confounder is among the covariates "
            "and all of them were recorded before treatment."
        )
    if overview.roles.time:
        lines.append("Loss to follow-up is taken to be unrelated to the outcome, given treatment and the covariates.")
    if overview.site_use == "adjusted":
        lines.append("There were too few sites to learn how they differ, so the intervals hold for these sites only.")
    if overview.dropped:
        lines.append("Some rows were left out (see the flow). If they differ from the rest, so may the effects.")
    return [
        *lines,
        "The effect is an average over the subgroup. It does not say that each of its patients benefits, and a lack "
        "of evidence of benefit is not evidence of no benefit.",
        "The held-out patients come from the same source as the training patients. The rule, and its limits, may "
        "fare differently elsewhere.",
        "Other rules may do about as well. The variables in this one describe the subgroup, and need not cause the "
        "difference. Intervals for single leaves are not adjusted for their number.",
        wording.NOT_COVERED,
    ]


def _cohort(overview: Overview, findings: Findings) -> Iterator[str]:
    question, roles, run = overview.question, overview.roles, findings.run
    patients = counted(overview.patients, "simulated patient" if question.simulated else "patient")
    records = f"{overview.rows_used:,} records of " * (overview.patients < overview.rows_used)
    eligible = f" with {condition_in_words(roles.where, question.glossary)}" if roles.where else ""
    yield (
        f"We analysed {records}{patients}{eligible} using MOSIC {overview.versions['MOSIC']}, comparing "
        f"{wording.comparing(question)}, with {counted(len(overview.covariates), 'covariate')}."
    )
    if roles.time:
        risk = "cumulative incidence, allowing for competing events," if roles.competing else "risk"
        yield f"The outcome was the {risk} by the horizon, with inverse probability of censoring weights."
    if roles.weights:
        yield f"Estimates and limits used the sampling weights “{question.glossary.label(roles.weights)}”."
    yield (
        f"Patients were split at random within treatment arms into a training set ({run.train.rows:,} records) and a "
        f"held-out set ({run.holdout.rows:,}); no model was fitted to the latter."
    )


def _models(overview: Overview, findings: Findings) -> Iterator[str]:
    scoring, is_recent = overview.scoring, findings.whole_cohort is not None
    crossed = scoring.cross_fit and not scoring.as_published
    yield "Effects were estimated by augmented inverse probability of treatment weighting (AIPTW)" + (
        ", with five-fold cross-fitting." if crossed else "."
    )
    yield f"The propensity score was {_propensity(overview, is_recent)}."
    models = [(_OUTCOME_MODELS.get(name, name), weight) for name, weight in overview.blend.items() if weight > 0]
    *others, last = (f"{name} (weight {weight:.2f})" for name, weight in models)
    outcome = f"a blend of {', '.join(others)} and {last}" if others else models[0][0]
    unshrunk = ", followed by one unpenalised step" * (is_recent and crossed and not is_trial(overview))
    yield f"Outcomes were modelled by {outcome}{unshrunk}."
    if any(any(row.missing) for row in overview.by_arm.rows):
        yield "In these models a missing covariate took a typical training value, with an indicator."
    if overview.site_use in ("adjusted", "clustered"):
        yield "The models were adjusted for site, with small sites pooled."
    if overview.one_arm:
        regions = "; ".join(condition_in_words(each.condition, overview.question.glossary) for each in overview.one_arm)
        yield f"Patients for whom one arm was absent, or nearly so, count in no estimate: those with {regions}."
    unit = "site" if overview.site_use in ("clustered", "cluster trial") else "patient"
    refined = " with Bell and McCaffrey's correction, and were widened to cover Newcombe's where an arm had few events"
    refined = refined if overview.question.binary else refined.split(",")[0]
    yield f"The 95% confidence intervals came from the influence function, clustered by {unit}{refined * is_recent}."


def _propensity(overview: Overview, is_recent: bool) -> str:
    scoring = overview.scoring
    known = f"the known allocation ({scoring.allocation:g})" if scoring.allocation else "the share treated"
    if overview.site_use == "cluster trial":
        return f"set to {known}, since whole sites had one arm and were analysed as in a cluster trial"
    if is_trial(overview):
        return f"set to {known}, as treatment was randomised"
    if is_recent and not scoring.as_published:
        return "estimated by stacking ridge logistic regression and boosted trees"
    return "estimated by regularised logistic regression"


def _whole_cohort(overview: Overview, findings: Findings) -> Iterator[str]:
    whole, binary = findings.whole_cohort, overview.question.binary
    if whole is None:
        return
    baseline = "baseline risk" if binary else "the outcome predicted without treatment"
    but = f" but {whole.without_comparison:,} with nobody comparable in the other arm" * bool(whole.without_comparison)
    yield f"The overall effect was estimated from cross-fitted scores in all patients{but}."
    yield (
        f"Variation in the effect was tested by the largest contrast across the deciles of each covariate and of "
        f"{baseline}, with a sign-flip bootstrap."
    )
    scales = ", on the absolute and the relative scale, as in the PATH statement (Kent et al., 2020)" * binary
    yield f"We report the effect by quarters of {baseline}{scales}."
    if whole.ranking:
        yield (
            "The ranking by predicted benefit was judged on the held-out set by the rank-weighted average treatment "
            "effect (RATE; Yadlowsky et al., 2025)."
        )


def _search(overview: Overview, findings: Findings) -> Iterator[str]:
    settings, scoring, glossary = findings.run.tuned, overview.scoring, overview.question.glossary
    is_recent = findings.whole_cohort is not None
    required = [f"a size of at least {formats.number(100 * settings.min_size)}% of patients"]
    if settings.alpha and not is_trial(overview):
        required.append(f"a logistic propensity score between {settings.alpha:g} and {1 - settings.alpha:g}")
    required += [f"“{limit_in_words(text, glossary)}”" for text in settings.limits]
    tuned = ", tuned by five-fold cross-validation," * findings.run.settings.tune
    denoised = settings.denoise and scoring.cross_fit and not scoring.as_published
    yield (
        f"To find the subgroup, {_backbone(settings)}{tuned} was fitted to the training set by gradient descent-ascent "
        f"to maximise the mean {'denoised' if denoised else scoring.estimator.upper()} estimate of benefit among its "
        f"members, subject to: {'; '.join(required)}."
    )
    if denoised and is_recent:
        constant = "odds ratio on a varying baseline risk" if overview.question.binary else "effect"
        yield f"That estimate combined a constant {constant} with lasso and boosted R-learners."
    if settings.rule_columns:
        yield f"The rule could ask only about {', '.join(map(glossary.label, settings.rule_columns))}."
    if scoring.as_published:
        yield "As in the published method, the constraints were enforced only approximately."
        return
    has_margin = is_recent or any(check.statistic != "exclude" for check in findings.run.train.limits)
    margin = f", seeking a margin for {100 * settings.confidence:g}% confidence in new patients"
    margin *= has_margin and settings.confidence > 0.5
    yield f"The rule was then refined until it met every constraint exactly on the training set{margin}."


def _own_subgroup(overview: Overview, findings: Findings) -> Iterator[str]:
    yield "The subgroup was specified by the investigators, not found by the search."


def _backbone(settings: SearchSettings) -> str:
    if settings.model == "mlp":
        return f"a neural network with {settings.width} hidden units"
    return f"a {'decision tree' if settings.model == 'tree' else 'forest of trees'} of depth at most {settings.depth}"


def _tests(overview: Overview, findings: Findings) -> Iterator[str]:
    adjusted, checks = findings.adjusted, findings.checks
    yield "The subgroup's effect was estimated on the held-out set."
    if findings.whole_cohort and not findings.run.rule.profiles:  # which only the first release's rules lack
        yield "The rule and this estimate were saved by an earlier version, whose propensity model was logistic alone."
    if adjusted.looks > 1:
        yield (
            f"As {adjusted.looks:,} distinct rules were examined on that set, we also give intervals adjusted for all "
            "of them by a Gaussian multiplier bootstrap."
        )
    if adjusted.looks_elsewhere:
        yield f"Other splits were also used, for {counted(adjusted.looks_elsewhere, 'rule')}, without adjustment."
    yield "Balance was assessed by standardised mean differences before and after weighting."
    if checks and checks.sensitivity:
        yield "Hidden confounding was benchmarked against the measured covariates (Chernozhukov et al., 2022)."
    if checks and checks.negative_control:
        yield f"“{overview.question.glossary.label(checks.negative_control.column)}” was a negative control outcome."
