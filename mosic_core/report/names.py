"""The stored names of features and limits, as a clinician would say them."""

from mosic_core.evidence.overview import Overview
from mosic_core.rule.limit_words import limit_in_words
from mosic_core.rule.rule import Rule


def feature_name(feature: str, overview: Overview) -> str:
    """A feature is a covariate's name, alone or followed by " is " and a category or "missing"."""
    glossary = overview.question.glossary
    if feature in overview.covariates:
        return glossary.label(feature)
    column = max((name for name in overview.covariates if feature.startswith(f"{name} is ")), key=len, default=None)
    return feature if column is None else f"{glossary.label(column)}: {feature.removeprefix(f'{column} is ')}"


def name_in_words(name: str, rule: Rule) -> str:
    """SHAP values and the record of a search go by a column's name, a limit's text, or words of their own."""
    glossary = rule.context.glossary
    return limit_in_words(name, glossary) if name in (*rule.context.limits, *rule.exclusions) else glossary.label(name)
