"""Results as tables of plain text, ready to show."""

from collections.abc import Sequence
from itertools import groupby

import pandas as pd

from mosic_core.evidence.description.table_one import Characteristic, Count, Spread, TableOne
from mosic_core.evidence.estimates import Effects
from mosic_core.evidence.overview import Overview, Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.leaves import LeafEvidence
from mosic_core.evidence.subgroup.risks import GroupRisks, Risks
from mosic_core.evidence.whole_cohort.summary import WholeCohort
from mosic_core.reading.glossary import Glossary
from mosic_core.report import formats, wording
from mosic_core.report.flow import split_steps, steps_to_analysis
from mosic_core.rule.limit_words import limit_in_words
from mosic_core.search.prices import Price

INDENT = "\u2003"  # begins a cell that belongs under the row above
E_VALUE = "E-value (for the interval)"
_RATIO = "Risk ratio (95% CI)"
GROUPS = {"subgroup": "Subgroup", "rest": "The rest", "everyone": "Everyone"}


def leaf_captions(leaves: Sequence[LeafEvidence], question: Question) -> list[list[str]]:
    """For a drawn tree: held-out events and patients per arm, and the effect with its 95% interval."""

    def events(count: int | None) -> str:
        return "" if count is None else f"{count:,}/"

    points = " points" if question.binary else ""
    return [
        [
            f"{events(leaf.treated_events)}{leaf.treated:,} treated, "
            f"{events(leaf.untreated_events)}{leaf.untreated:,} not",
            formats.interval(leaf.effect, question).replace(" (", f"{points} ("),
        ]
        for leaf in leaves
    ]


def effect_heading(question: Question) -> str:
    return f"Effect, {formats.unit(question)} (95% CI)"


def effects_table(effects: Effects, question: Question, training: Effects | None = None) -> pd.DataFrame:
    titles = {**GROUPS, "versus_rest": "Subgroup minus the rest", "versus_everyone": "Subgroup minus everyone"}
    rows = [(title, getattr(effects, name)) for name, title in titles.items()]
    if training:
        rows.append(("Subgroup in training (optimistic)", training.subgroup))
    cells = [(title, formats.interval(effect, question)) for title, effect in rows]
    return pd.DataFrame(cells, columns=["Group", effect_heading(question)])


def risks_table(risks: GroupRisks, question: Question) -> pd.DataFrame:
    kind = "Risk" if question.binary else "Mean"
    measures = [f"{kind} with treatment", f"{kind} without"]
    measures += ["Risk ratio", "Number needed to treat", E_VALUE] * question.binary

    def cells(group: Risks | None) -> list[str]:
        if group is None:
            return [formats.TOO_FEW] * len(measures)
        levels = [formats.level(group.treated, question), formats.level(group.untreated, question)]
        if group.number_needed is None:
            return levels
        strength = group.e_values
        e_value = f"{formats.number(strength.estimate)} ({formats.number(strength.interval)})" if strength else "–"
        return [*levels, formats.ratio(group.ratio), formats.number_needed(group.number_needed), e_value]

    return pd.DataFrame({"Measure (95% CI)": measures, **{GROUPS[name]: cells(group) for name, group in risks}})


def outcomes_table(risks: GroupRisks, effects: Effects, question: Question) -> pd.DataFrame:
    """The risks with their difference, for a document in which no other table gives it."""
    table = risks_table(risks, question)
    difference = [f"Difference, {formats.unit(question)}"]
    difference += [formats.interval(getattr(effects, name), question) for name in GROUPS]
    rows = table.to_numpy().tolist()
    return pd.DataFrame([*rows[:2], difference, *rows[2:]], columns=table.columns)


def quarter_names(count: int) -> list[str]:
    return [{0: "Lowest", count - 1: "Highest"}.get(place, ("2nd", "3rd")[place > 1]) for place in range(count)]


def whole_cohort_table(whole: WholeCohort, question: Question) -> pd.DataFrame:
    """Each quarter of baseline risk, then everyone."""
    show_level = formats.percent if question.binary else formats.number
    groups, ratio = whole.risk_groups, whole.risks.ratio if whole.risks else None
    rows = [
        (name, group.n, show_level(group.risk), group.effect, group.ratio)
        for name, group in zip(quarter_names(len(groups)), groups, strict=True)
    ]
    rows.append(("Everyone", whole.rows, "", whole.effect, ratio))
    cells = [
        (name, f"{count:,}", level, formats.interval(effect, question), formats.ratio(ratio))
        for name, count, level, effect, ratio in rows
    ]
    predicted = f"Predicted {'risk' if question.binary else 'outcome'} if untreated"
    table = pd.DataFrame(cells, columns=["Quarter", "Patients", predicted, effect_heading(question), _RATIO])
    return table if question.binary else table.drop(columns=_RATIO)


def limits_table(run: Run, question: Question, prices: Sequence[Price] = ()) -> pd.DataFrame:
    """The size, then each limit against its bound."""
    enough = "met" if run.train.size >= run.settings.min_size else "broken"
    asked = f"{formats.number(100 * run.settings.min_size, 6)}%"
    size = f"{formats.percent(run.train.size)} against at least {asked}: {enough}"
    rows = [("Size of the subgroup (c)", size, formats.percent(run.holdout.size), "")]
    if run.settings.subgroup:  # it was not searched for, so neither c nor any limit shaped it
        rows, prices = [("Size of the subgroup", formats.percent(run.train.size), *rows[0][2:])], ()
    costs = {price.text: price for price in prices}
    for trained, held_out in zip(run.train.limits, run.holdout.limits, strict=True):
        cost = wording.price(costs[trained.text], trained, question) if trained.text in costs else ""
        name = limit_in_words(trained.text, question.glossary)
        rows.append((name, wording.limit_result(trained), wording.limit_result(held_out), cost))
    table = pd.DataFrame(rows, columns=["Limit", "Training patients", "Held-out patients", "Price"])
    return table if prices else table.drop(columns="Price")


def characteristics(table: TableOne, glossary: Glossary | None = None) -> pd.DataFrame:
    """Table 1 with rows that each stand alone, so that they can be sorted."""
    glossary = glossary or Glossary()
    rows = [
        (
            glossary.heading(row.column) if row.level is None else f"{glossary.label(row.column)} = {row.level}",
            *_summaries(row),
            _missing(row),
            _difference(row),
        )
        for row in table.rows
    ]
    return pd.DataFrame(rows, columns=_table_one_headings(table))


def baseline_table(table: TableOne, glossary: Glossary) -> pd.DataFrame:
    """Table 1 as journals set it: categories under their heading, and one row for a yes or no."""
    rows: list[tuple[str, ...]] = []
    for column, group in groupby(table.rows, lambda row: row.column):
        levels = list(group)
        if sorted(str(row.level).casefold() for row in levels) in (["no", "yes"], ["false", "true"]):
            levels = [row for row in levels if str(row.level).casefold() in ("yes", "true")]
        elif len(levels) > 1 or levels[0].level not in (None, "1"):
            rows.append((glossary.heading(column), "", "", _missing(levels[0]), ""))
            rows += [(f"{INDENT}{row.level}", *_summaries(row), "", _difference(row)) for row in levels]
            continue
        rows.append((glossary.heading(column), *_summaries(levels[0]), _missing(levels[0]), _difference(levels[0])))
    return pd.DataFrame(rows, columns=_table_one_headings(table))


def flow_table(overview: Overview, run: Run) -> pd.DataFrame:
    """From the source to the subgroup."""
    rows = []
    for step in (*steps_to_analysis(overview), *split_steps(run)):
        rows += [(f"{INDENT}Left out: {each.title}", f"{each.rows:,}", each.detail) for each in step.lost if each.title]
        rows.append((step.title, f"{step.rows:,}", step.detail))
    return pd.DataFrame(rows, columns=["Step", "Rows", "Of which"])


def _table_one_headings(table: TableOne) -> list[str]:
    groups = [f"{title} (n\u00a0=\u00a0{size:,})" for title, size in zip(table.titles, table.sizes, strict=True)]
    return ["Characteristic", *groups, "Missing", "SMD"]


def _summaries(row: Characteristic) -> list[str]:
    """Median (quartiles), or count (share of the known), in each group."""

    def cell(summary: Spread | Count | None) -> str:
        if isinstance(summary, Spread):
            return "{} ({} to {})".format(*(formats.number(value) for _, value in summary))
        return "–" if summary is None else f"{summary.count:,} ({formats.percent(summary.share)})"

    return [cell(summary) for summary in row.groups]


def _missing(row: Characteristic) -> str:
    return "{:,} / {:,}".format(*row.missing) if any(row.missing) else ""


def _difference(row: Characteristic) -> str:
    return "–" if row.difference is None else f"{row.difference:.2f}"
