"""Results as tables of plain text, ready to show."""

from collections.abc import Sequence

import pandas as pd

from mosic_core.evidence.description.table_one import Count, Spread, TableOne
from mosic_core.evidence.estimates import Effects
from mosic_core.evidence.overview import Overview, Question
from mosic_core.evidence.run import Run
from mosic_core.evidence.subgroup.leaves import LeafEvidence
from mosic_core.evidence.subgroup.risks import GroupRisks, Risks
from mosic_core.report import formats, wording
from mosic_core.search.prices import Price

GROUPS = {"subgroup": "Subgroup", "rest": "The rest", "everyone": "Everyone"}


def leaf_captions(leaves: Sequence[LeafEvidence], question: Question) -> list[list[str]]:
    """For `rule_dot` and `rule_svg`: held-out patients per arm, and the effect with its 95% interval."""
    points = " points" if question.binary else ""
    return [
        [
            f"{leaf.treated:,} treated, {leaf.untreated:,} not",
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
    measures += ["Risk ratio", "Number needed to treat", "E-value (for the interval)"] * question.binary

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


def limits_table(run: Run, question: Question, prices: Sequence[Price] = ()) -> pd.DataFrame:
    """The size, then each limit against its bound."""
    enough = "met" if run.train.size >= run.settings.min_size else "broken"
    asked = f"{formats.number(100 * run.settings.min_size, 6)}%"
    size = f"{formats.percent(run.train.size)} against at least {asked}: {enough}"
    rows = [("Size of the subgroup (c)", size, formats.percent(run.holdout.size), "")]
    costs = {price.text: price for price in prices}
    for trained, held_out in zip(run.train.limits, run.holdout.limits, strict=True):
        cost = wording.price(costs[trained.text], trained, question) if trained.text in costs else ""
        rows.append((trained.text, wording.limit_result(trained), wording.limit_result(held_out), cost))
    table = pd.DataFrame(rows, columns=["Limit", "Training patients", "Held-out patients", "Price"])
    return table if prices else table.drop(columns="Price")


def characteristics(table: TableOne) -> pd.DataFrame:
    """Table 1: median (quartiles) or count (share of the known), missing values, and the standardised difference."""

    def cell(summary: Spread | Count | None) -> str:
        if isinstance(summary, Spread):
            return "{} ({} to {})".format(*(formats.number(value) for _, value in summary))
        return "–" if summary is None else f"{summary.count:,} ({formats.percent(summary.share)})"

    rows = [
        (
            row.column if row.level is None else f"{row.column} = {row.level}",
            *map(cell, row.groups),
            "{:,} / {:,}".format(*row.missing) if any(row.missing) else "",
            "–" if row.difference is None else f"{row.difference:.2f}",
        )
        for row in table.rows
    ]
    groups = [f"{title} (n = {size:,})" for title, size in zip(table.titles, table.sizes, strict=True)]
    return pd.DataFrame(rows, columns=["Characteristic", *groups, "Missing", "SMD"])


def flow_table(overview: Overview, run: Run) -> pd.DataFrame:
    """From the rows read to the subgroup."""

    def arms(counts: Sequence[tuple[str, int]]) -> str:
        return "; ".join(f"{arm}: {count:,}" for arm, count in counts)

    rows = [("Read from the file", overview.rows_read, "")]
    rows += [(f"Dropped: {s.reason}", sum(s.by_arm.values()), arms(list(s.by_arm.items()))) for s in overview.dropped]
    used = arms(list(zip((overview.question.treated, overview.question.control), overview.by_arm.sizes, strict=True)))
    repeats = f"; from {overview.patients:,} patients" if overview.patients < overview.rows_used else ""
    rows.append(("Analysed", overview.rows_used, used + repeats))
    for title, part in (("Used to find the rule", run.train), ("Held out to check it", run.holdout)):
        gated = f"; {part.gated_out:,} more meet the criteria but fail the overlap gate" if part.gated_out else ""
        rows.append((title, part.rows, f"{part.members:,} in the subgroup{gated}"))
    return pd.DataFrame(
        [(step, f"{count:,}", more) for step, count, more in rows], columns=["Step", "Rows", "Of which"]
    )
