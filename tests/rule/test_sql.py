"""`apply` and three real databases agree on every row; the other dialects at least parse."""

import sqlite3
from contextlib import closing

import duckdb
import numpy as np
import pandas as pd
import pytest
import sqlglot
from sqlglot import exp

from mosic_core.cli import main
from mosic_core.cohort.design import describe_columns
from mosic_core.errors import InputError
from mosic_core.reading.glossary import Glossary, Term
from mosic_core.reading.reader import read_table
from mosic_core.rule.context import RuleEvidence
from mosic_core.rule.gate import Gate
from mosic_core.rule.sql.dialects import DIALECTS
from mosic_core.rule.sql.query import bedside_sql, rule_sql
from mosic_core.rule.tree import IN, OUT, Split
from tests.rule.random_rules import CONTEXT, UNIT, generator, patients, random_rule, read, rule_of

FLAGS = ["meets_criteria", "in_overlap", "in_subgroup"]
YES_NO = [
    ("BOOLEAN", True, False),
    ("INTEGER", 1, 0),
    ("DOUBLE PRECISION", 1.0, 0.0),
    ("NUMERIC(3, 2)", 1, 0),
    ("TEXT", "YES", " no"),
    ("TEXT", "Y", "N"),
    ("TEXT", "t", "f"),
    ("TEXT", "1", "0"),
    ("TEXT", "Checked", "Unchecked"),
]
NO_NUMBERS = ["NA", "", ".", "-", "nan", "not done", "inf", "1-2", "E4", "1.2.3"]


def stored(rng, raw):
    """Each column's type and values, as some hospital might hold them."""
    table = {"id": ("INTEGER", list(range(len(raw))))}
    for name in raw:
        values = [None if pd.isna(value) else value for value in raw[name].tolist()]
        if name in ("ventilated", "dialysis", "diabetes", "do not"):
            kind, yes, no = YES_NO[rng.integers(len(YES_NO))]
            values = [None if value is None else yes if value in (1, "Yes") else no for value in values]
        elif name in ("select", "order"):
            kind = rng.choice(["INTEGER", "DOUBLE PRECISION", "TEXT"])
            values = [value if value is None else (str if kind == "TEXT" else int)(int(value)) for value in values]
        elif name in ("pH", "Lactate (mmol/L)"):
            kind = rng.choice(["DOUBLE PRECISION", "TEXT", *["REAL", "NUMERIC(4, 2)"] * (name == "pH")])
            if kind == "TEXT":
                values = [str(rng.choice(NO_NUMBERS)) if value is None else f" {value}" for value in values]
                values[:12] = [str(number) for number in range(12)]  # so that it is plainly one of numbers
        else:
            kind, respell = "TEXT", [str, str.upper, str.lower, " {} ".format]
            gaps = [None, "", "NA"] + ["New"] * (name == UNIT)
            values = [respell[rng.integers(4)](value) if value else gaps[rng.integers(len(gaps))] for value in values]
        table[name] = (kind, values)
    return table


def answers(connection, table, queries, mark="?", name="cohort"):
    """Each query's result, in the table's order."""
    columns = ", ".join(f"{DIALECTS['sqlite'].name(column)} {kind}" for column, (kind, _) in table.items())
    rows = list(zip(*(values for _, values in table.values()), strict=True))
    connection.execute(f"DROP TABLE IF EXISTS {name}")
    connection.execute(f"CREATE TABLE {name} ({columns})")
    marks = ", ".join([f"({', '.join([mark] * len(table))})"] * len(rows))
    connection.execute(f"INSERT INTO {name} VALUES {marks}", [value for row in rows for value in row])
    for query in queries:
        cursor = connection.execute(query)
        result = pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])
        yield result.sort_values("id", ignore_index=True)


@pytest.fixture(params=["sqlite", "duckdb", "postgres"])
def database(request):
    """Gives the flags of rule.sql, and the members of the bedside query."""

    def run(rule, table):
        queries = rule_sql(rule), bedside_sql(rule, request.param)
        full, bedside = answers(connection, table, queries, "%s" if request.param == "postgres" else "?")
        assert (list(full), list(bedside)) == ([*table, *FLAGS], [*table, "in_subgroup"])
        return full[FLAGS].to_numpy().tolist(), bedside["in_subgroup"].tolist()

    if request.param == "postgres":
        connection = request.getfixturevalue("postgres")
        yield run
    else:
        with closing(duckdb.connect() if request.param == "duckdb" else sqlite3.connect(":memory:")) as connection:
            yield run


def applied(rule, table):
    frame = rule.read(pd.DataFrame({name: pd.Series(values) for name, (_, values) in table.items()})).frame
    bedside = rule.membership(frame, bedside=True).in_subgroup
    return rule.membership(frame).to_frame()[FLAGS].to_numpy().tolist(), bedside.astype(int).tolist()


@pytest.fixture(scope="module")
def trials():
    made = []
    for rng in map(generator, range(24)):
        rule, table = random_rule(rng, read(patients(rng))), stored(rng, patients(rng, 80))
        made.append((rule, table, applied(rule, table)))
    return made


def test_random_rules_give_the_same_rows_as_apply(database, trials):
    for number, (rule, table, expected) in enumerate(trials):
        assert database(rule, table) == expected, number
    shares = np.mean([full for _, _, (full, _) in trials], axis=(0, 1))
    assert ((shares > 0.15) & (shares < 0.85)).all()
    assert any([row[-1] for row in full] != bedside for _, _, (full, bedside) in trials)


def test_a_labelled_scale_may_be_held_as_its_words(database):
    term = Term(column="nyha", label="NYHA\nclass", values=(("1", "None"), ("2", "Mild"), ("3", "Severe")))
    split = Split(column="nyha", threshold=2, missing_is_yes=False, yes=IN, no=OUT)
    rule = rule_of(pd.DataFrame({"nyha": [1.0, 2, 3]}), split, context=CONTEXT.but(glossary=Glossary(terms=(term,))))
    table = {"id": ("INTEGER", [0, 1, 2, 3]), "nyha": ("TEXT", ["MILD", "Severe", "1", None])}
    assert database(rule, table)[1] == [1, 0, 1, 0]


@pytest.fixture(scope="module")
def as_written():
    """Rules on pressures such as "120/80", on units and flags, and on hundreds of pooled codes."""
    rng = generator(1)

    def raw(rows):
        cells = {
            "bp": [f"{high}/{low}" for high, low in rng.integers((100, 50), (140, 90), (rows, 2))],
            "weight": [f"{number} kg" for number in rng.integers(50, 100, rows)],
            "lactate": [f"{n / 10}{' H' * (n > 20)}" if n > 5 else "<0.6" for n in rng.integers(1, 40, rows).tolist()],
            "icd": [f"{rng.choice([*'AIJ'])}{rng.geometric(0.1)}.{rng.geometric(0.4)}" for _ in range(rows)],
        }
        return pd.DataFrame(cells).mask(rng.random((rows, 4)) < 0.1, "")

    table, new = read_table(raw(1500)), raw(200)
    new.loc[:3, "icd"], new.loc[4, "bp"] = ["Z99", "a1.99", "NA", "j77"], "120"
    columns, context = describe_columns(table.frame, list(table.frame)), CONTEXT.but(glossary=table.glossary)
    assert columns[-1].families and len(columns) == 5
    gate = Gate(alpha=0.2, intercept=0, weights=rng.normal(0, 0.6, sum(each.width for each in columns)).tolist())
    node = Split(column="icd", categories=columns[-1].categories[::2], missing_is_yes=True, yes=IN, no=OUT)
    for column, threshold in (("bp_systolic", 135), ("bp_diastolic", 85), ("weight", 92), ("lactate", 3.4)):
        node = Split(column=column, threshold=threshold, missing_is_yes=False, yes=node, no=OUT)
    rule = rule_of(table.frame, node, context=context, gate=gate, bounded_columns=table.bounded)
    return rule, {"id": ("INTEGER", list(range(200))), **{name: ("TEXT", new[name].tolist()) for name in new}}


def test_pairs_units_flags_and_pooled_codes_are_read_from_the_raw_columns(database, as_written):
    full, bedside = expected = applied(*as_written)
    assert database(*as_written) == expected
    assert sum(bedside) > 10 and 0.2 < np.mean(full, axis=0)[1] < 0.9


def test_a_rule_that_asks_nothing_still_runs(database):
    rule = rule_of(pd.DataFrame({"age": [1.0, 2]}), IN)
    assert database(rule, {"id": ("INTEGER", [0])}) == ([[1, 1, 1]], [1])


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_dialect_parses_with_its_names_and_labels_intact(trials, as_written, dialect):
    labels, language = set(), {"sqlserver": "tsql"}.get(dialect, dialect)
    assert isinstance(sqlglot.parse_one(bedside_sql(as_written[0], dialect), read=language), exp.Select)
    for rule, _, _ in trials[:5]:
        text = bedside_sql(rule, dialect, 'research."ICU.stays"')
        (query,) = sqlglot.parse(text, read=language)
        read_from = {column.name.lower() for column in query.find_all(exp.Column) if column.table == "c"}
        assert read_from - {"*"} == {name.lower() for name in rule.rule_columns}
        assert any("stays" in table.name for table in query.find_all(exp.Table))
        labels |= {node.name for node in query.find_all(exp.Literal, exp.National)}
    assert {"o'neil's", "a\\b", "süd"} <= labels


def test_oracle_finds_a_plain_name_in_capitals_and_never_compares_with_empty_text(trials):
    queries = "".join(bedside_sql(rule, "oracle") for rule, _, _ in trials)
    assert 'c."SELECT"' in queries and 'c."pH"' in queries and 'FROM "COHORT"' in queries
    assert "'n/a'" in queries and ", ''," not in queries.replace("'.', ''", "") and "IN (''" not in queries


def test_the_table_may_have_a_schema_and_an_awkward_name(postgres, trials):
    rule, table, (_, expected) = trials[0]
    postgres.execute("CREATE SCHEMA IF NOT EXISTS research")
    query = bedside_sql(rule, "postgres", "research.My stays; --")
    (result,) = answers(postgres, table, [query], "%s", 'research."My stays; --"')
    assert result["in_subgroup"].tolist() == expected


@pytest.mark.parametrize(("dialect", "table", "message"), [("postgress", "t", '"postgres"'), ("mysql", "a..b", "name")])
def test_a_wrong_dialect_or_table_is_refused(trials, dialect, table, message):
    with pytest.raises(InputError, match=message):
        bedside_sql(trials[0][0], dialect, table)


def test_the_command_prints_the_query_with_its_evidence(trials, tmp_path, capsys):
    evidence = RuleEvidence(headline="inconclusive", answer="No benefit\nis shown.", date="2026-01-02", supported=False)
    rule = trials[0][0].but(evidence=evidence, bedside=None)
    (tmp_path / "rule.json").write_text(rule.to_json(), encoding="utf-8")
    with pytest.raises(SystemExit, match="0"):
        main(["export", str(tmp_path / "rule.json"), "--sql", "duckdb", "--table", "stays"])
    printed = capsys.readouterr()
    assert printed.out == bedside_sql(rule, "duckdb", "stays")
    assert "-- NOT SUPPORTED by the evidence (2026-01-02): No benefit is shown." in printed.out
    assert "no bedside form" in printed.err
