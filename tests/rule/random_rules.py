"""Seeded random cohorts, conditions and rules, with awkward names and values that fall on the thresholds."""

import numpy as np
import pandas as pd

from mosic_core.cohort.design import CategoryColumn, describe_columns
from mosic_core.limits.conditions import tests_in as tests_of
from mosic_core.limits.parser import parse_condition, quote_column, quote_text
from mosic_core.reading.reader import read_table
from mosic_core.reading.table import kind_of
from mosic_core.rule.applying.profiles import profiles_of
from mosic_core.rule.clauses import Bedside, OverlapClause
from mosic_core.rule.context import Context
from mosic_core.rule.criteria import Tree
from mosic_core.rule.gate import Gate
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import IN, OUT, Split
from mosic_core.settings import Reading

UNIT = 'unit "a"; DROP TABLE cohort --'
CONTEXT = Context(
    cohort="ward", simulated=True, treatment="a", treated="1", control="0", outcome="y", better="higher", limits=()
)
CODES = ("-1", "order=9")
NOT_COVARIATES = ("do not", "dialysis")


def patients(rng, rows=120):
    """As the rule's own cohort had them."""
    frame = pd.DataFrame(
        {
            "age": rng.choice(["18", "45", "64", "65", "89", "> 89", ">=70"], rows),
            "Lactate (mmol/L)": rng.choice([0.1 + 0.2, 0.3, 1.2, 2.0, 4.5, 1e-7, -0.7], rows),
            "trop's": rng.choice(["<0.01", "<0.05", "0.04", "0.06", ">0.05", "0.005", "1.5"], rows),
            "select": rng.choice([-1, 3, 4, 7, 15], rows),
            "pH": rng.choice([7.1, 7.2, 7.35, 7.4], rows),
            "ventilated": rng.integers(0, 2, rows),
            "diabetes": rng.choice(["Yes", "No"], rows),
            "sex": rng.choice(["F", "M"], rows),
            UNIT: rng.choice(["O'Neil's", "Süd", "ÖST", "a\\b", "50% [x]"], rows),
            "order": pd.Categorical(rng.choice(["1", "2", "3", "9"], rows)),
            "do not": rng.choice(["Yes", "No"], rows),
            "dialysis": rng.integers(0, 2, rows),
        }
    )
    return frame.mask(rng.random(frame.shape) < 0.12)


def read(raw):
    return read_table(raw, Reading(missing=CODES), kinds={"age": "number", "trop's": "number"}).frame


def columns_of(frame):
    return describe_columns(frame, [name for name in frame if name not in NOT_COVARIATES])


def condition(rng, frame, names, depth=2):
    if depth and rng.random() < 0.7:
        parts = [condition(rng, frame, names, depth - 1) for _ in range(rng.integers(2, 4))]
        return f"{rng.choice(['', 'not '])}({rng.choice([' and ', ' or ']).join(parts)})"
    column = frame[rng.choice(names)]
    name, seen = quote_column(column.name), rng.choice(column.dropna().to_numpy(), 2).tolist()
    values = list(map(repr if kind_of(column) == "number" else quote_text, seen))
    tests = ["is missing", "is not missing", f"== {values[0]}", f"!= {values[0]}"]
    tests += [f"{word} ({', '.join(values)})" for word in ("in", "not in")]
    tests += [f"{relation} {values[0]}" for relation in ("<", "<=", ">", ">=")] * (kind_of(column) == "number")
    return f"{name} {rng.choice(tests)}"


def tree(rng, frame, columns, depth=4):
    if depth == 0 or (depth < 3 and rng.random() < 0.2):
        return IN if rng.random() < 0.6 else OUT
    column, kind = columns[rng.integers(len(columns))], rng.random()
    seen = rng.choice(frame[column.name].dropna().to_numpy(), 2).tolist()
    if kind < 0.1:
        asked = {}
    elif isinstance(column, CategoryColumn):
        asked = {"categories": tuple(dict.fromkeys(seen))}
    else:
        asked = {"numbers": seen} if kind < 0.25 else {"threshold": seen[0], "strict": kind > 0.7}
    yes, no = (tree(rng, frame, columns, depth - 1) for _ in range(2))
    return Split(column=column.name, missing_is_yes=bool(asked) and rng.random() < 0.5, yes=yes, no=no, **asked)


def random_rule(rng, frame):
    columns = columns_of(frame)
    names = [column.name for column in columns]

    def rare(among):
        return " and ".join(condition(rng, frame, among, depth) for depth in (1, 0))

    excluded = [rare([*names, *NOT_COVARIATES * 3]) for _ in range(rng.integers(2))]
    used = {test.column for text in excluded for test in tests_of(parse_condition(text))}
    weights = rng.normal(0, 0.5, sum(column.width for column in columns))
    return Rule(
        context=CONTEXT,
        missing_codes=CODES,
        bounded_columns=("age", "trop's"),
        criteria=Tree(root=tree(rng, frame, columns)),
        exclusions=[f"exclude({text})" for text in excluded],
        exclusion_columns=[(name, kind_of(frame[name])) for name in sorted(used)],
        overlap_clauses=[
            OverlapClause(condition=rare(names), absent="treated", patients=9) for _ in range(rng.integers(2))
        ],
        gate=Gate(alpha=0.15, intercept=0.1, weights=weights.tolist()),
        bedside=Bedside(clauses=[rare(names)] * rng.integers(2), outside_gate=0.01) if rng.random() < 0.8 else None,
        columns=columns,
        profiles=profiles_of(frame, frame) if rng.random() < 0.7 else (),
    )


def rule_of(frame, root, **fields):
    """A rule on all the frame's columns, with no gate unless one is given."""
    plain = {"missing_codes": (), "exclusions": (), "exclusion_columns": (), "gate": None}
    columns = describe_columns(frame, list(frame))
    return Rule(**{"context": CONTEXT, "criteria": Tree(root=root), "columns": columns, **plain, **fields})


def generator(seed):
    return np.random.default_rng([seed, 13])
