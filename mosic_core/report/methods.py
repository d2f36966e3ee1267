"""The methods paragraph and the limitations, written from what was really done."""

from mosic_core.common.phrases import counted
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.report import formats, wording
from mosic_core.rule.limit_words import limit_in_words
from mosic_core.settings import SearchSettings

_OUTCOME_MODELS = {"dragonnet": "Dragonnet", "boosting": "gradient boosting", "linear": "a regularised linear model"}


def methods_paragraph(overview: Overview, findings: Findings) -> str:
    return " ".join([*_cohort(overview, findings), *_scores(overview), *_search(overview, findings), *_tests(findings)])


def limitations(overview: Overview, findings: Findings) -> list[str]:
    lines = [f"{wording.SIMULATED} Nothing here says anything about a real treatment."] * overview.question.simulated
    if not _randomised(overview):
        lines.append(
            "Treatment was not randomised. The effects are causal only if every confounder is among the covariates "
            "and all of them were recorded before treatment."
        )
    if overview.roles.time:
        lines.append("Loss to follow-up is taken to be unrelated to the outcome, given treatment and the covariates.")
    if overview.dropped:
        lines.append("Some rows were dropped (see the cohort flow). If they differ from the rest, so may the effects.")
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


def backbone(settings: SearchSettings) -> str:
    if settings.model == "mlp":
        return f"a neural network with {settings.width} hidden units"
    return f"a {'decision tree' if settings.model == 'tree' else 'forest of trees'} of depth at most {settings.depth}"


def _randomised(overview: Overview) -> bool:
    return overview.scoring.randomised or overview.scoring.allocation is not None


def _cohort(overview: Overview, findings: Findings) -> list[str]:
    question, run = overview.question, findings.run
    patients = counted(overview.patients, "simulated patient" if question.simulated else "patient")
    repeated = overview.patients < overview.rows_used
    return [
        f"We analysed {f'{overview.rows_used:,} records of ' * repeated}{patients}, comparing "
        f"{wording.comparing(question)}, with {counted(len(overview.covariates), 'covariate')}.",
        f"Patients were split at random within treatment arms into a training set ({run.train.rows:,} records) and a "
        f"held-out set ({run.holdout.rows:,}); no model was fitted to the latter.",
    ]


def _scores(overview: Overview) -> list[str]:
    scoring = overview.scoring
    propensity = "estimated by regularised logistic regression"
    if _randomised(overview):
        known = f"the known allocation ({scoring.allocation:g})" if scoring.allocation else "the share treated"
        propensity = f"set to {known}, as treatment was randomised"
    models = [(_OUTCOME_MODELS.get(name, name), weight) for name, weight in overview.blend.items() if weight > 0]
    *others, last = (f"{name} (weight {weight:.2f})" for name, weight in models)
    outcome = f"a blend of {', '.join(others)} and {last}" if others else models[0][0]
    crossed = ", with five-fold cross-fitting" if scoring.cross_fit and not scoring.as_published else ""
    lines = [f"The propensity score was {propensity}, and outcomes were modelled by {outcome}{crossed}."]
    if any(any(row.missing) for row in overview.by_arm.rows):
        lines.append("In these models a missing covariate took a typical training value, with an indicator.")
    if overview.roles.time:
        lines.append("The outcome was the risk by the horizon, with inverse probability of censoring weights.")
    return lines


def _search(overview: Overview, findings: Findings) -> list[str]:
    settings, scoring = findings.run.tuned, overview.scoring
    denoised = settings.denoise and scoring.cross_fit and not scoring.as_published
    limits = [f"“{limit_in_words(text, overview.question.glossary)}”" for text in settings.limits]
    required = [f"a size of at least {formats.number(100 * settings.min_size)}% of patients", *limits]
    if settings.alpha and not _randomised(overview):
        required.insert(1, f"a propensity score between {settings.alpha:g} and {1 - settings.alpha:g}")
    tuned = ", tuned by five-fold cross-validation on the training set" if findings.run.settings.tune else ""
    lines = [
        f"The subgroup was found with MOSIC {overview.versions['MOSIC']}, which trained {backbone(settings)}{tuned} "
        f"by gradient descent-ascent to maximise the mean {'denoised ' * denoised}{scoring.estimator.upper()} "
        f"estimate of benefit among its members, subject to: {'; '.join(required)}."
    ]
    if scoring.as_published:
        return [*lines, "As in the published method, these constraints were enforced only approximately."]
    aimed = settings.confidence > 0.5 and any(check.statistic != "exclude" for check in findings.run.train.limits)
    margin = f", seeking a margin for {100 * settings.confidence:g}% confidence in new patients" if aimed else ""
    return [*lines, f"The rule was then refined until it met every constraint exactly on the training set{margin}."]


def _tests(findings: Findings) -> list[str]:
    lines = [
        "Effects were estimated on the held-out set by augmented inverse probability of treatment weighting (AIPTW), "
        "with 95% confidence intervals from the influence function, clustered by patient."
    ]
    if (looks := findings.adjusted.looks) > 1:
        lines.append(
            f"As {looks:,} distinct rules were examined on that set, we also give intervals adjusted for all of them "
            "by a Gaussian multiplier bootstrap."
        )
    if elsewhere := findings.adjusted.looks_elsewhere:
        lines.append(f"Other splits of the data were also used, for {counted(elsewhere, 'rule')}, without adjustment.")
    return [*lines, "Balance was assessed by standardised mean differences before and after weighting."]
