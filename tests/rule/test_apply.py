"""The fit, `Rule.apply` and the SQL agree for every patient."""

import io
import sqlite3
from contextlib import closing

import duckdb
import numpy as np
import pandas as pd
import pytest

from mosic_core.cohort.build import build_cohort
from mosic_core.errors import InputError
from mosic_core.experiments.reference import rhc
from mosic_core.reading.reader import read_table
from mosic_core.rule.applying.walk import walk
from mosic_core.rule.rule import parse_rule
from mosic_core.rule.sql.query import rule_sql
from mosic_core.rule.tree import splits
from mosic_core.settings import Reading, Roles, ScoreSettings, SearchSettings
from mosic_core.study import Study
from tests.reading.variants import sample_cohort, variants

FLAGS = ["meets_criteria", "in_overlap", "in_subgroup"]
LINEAR = ScoreSettings(outcome_model="linear")
UNIT = 'unit "a"; DROP TABLE cohort --'
EXCLUSION = 'exclude(not (age >= 21 or `do not` == "No") or gcs in (4) and lactate is not missing)'


def in_databases(sql, path):
    """The flags from each way of loading the file into each database."""
    typed, text = pd.read_csv(path), pd.read_csv(path, dtype=object, na_filter=False)
    with duckdb.connect() as database:
        database.read_csv(str(path)).create("cohort")
        yield database.sql(sql).df()
    for frame in (typed, text):
        with duckdb.connect() as database:
            database.register("cohort", frame)
            yield database.sql(sql).df()
        with closing(sqlite3.connect(":memory:")) as database:
            frame.to_sql("cohort", database, index=False)
            yield pd.read_sql(sql, database)


def assert_all_agree(study, run, path):
    applied = parse_rule(run.rule.to_json().encode()).apply(path)
    assert (applied["in_subgroup"].to_numpy()[study.cohort.rows - 1] == study.members(run)).all()
    assert 0 < applied["in_overlap"].mean() < 1
    for result in in_databases(rule_sql(run.rule), path):
        assert list(result.columns[-3:]) == FLAGS
        assert (result[FLAGS].to_numpy() == applied[FLAGS].to_numpy()).all()


@pytest.fixture(scope="module")
def messy(tmp_path_factory):
    rng, rows = np.random.default_rng(0), 1500
    age, gcs, lactate = rng.integers(15, 100, rows), rng.integers(3, 16, rows), rng.lognormal(0, 1, rows).round(1)
    unit = rng.choice(["O'Neil's", "Süd", "<b>x</b>"], rows)
    treated = rng.random(rows) < 1 / (1 + np.exp(-(age - 60) / 12 - (unit == "Süd")))
    effect = 2.0 * (lactate > 0.7) + 2 * (unit != "Süd") + 2 * (age > 70) + 2 * (gcs > 8)
    frame = pd.DataFrame(
        {
            "age": np.where(age > 89, "> 89", age),
            "gcs": np.where(rng.random(rows) < 0.1, -1, gcs),
            "lactate": np.where(rng.random(rows) < 0.1, "NA", np.where(lactate < 0.3, "<0.3", lactate)),
            UNIT: np.where(rng.random(rows) < 0.1, "", np.where(rng.random(rows) < 0.1, np.char.upper(unit), unit)),
            "do not": rng.choice(["Yes", "No"], rows),
            "a": treated,
            "y": treated * effect + rng.standard_normal(rows),
        }
    )
    path = tmp_path_factory.mktemp("messy") / "cohort.csv"
    frame.to_csv(path, index=False)
    cohort = build_cohort(
        read_table(path, Reading(missing=("-1",))), Roles(treatment="a", outcome="y", better="higher")
    )
    return Study(cohort, LINEAR), SearchSettings(min_size=0.15, alpha=0.08, depth=4, limits=(EXCLUSION,)), path


def test_they_agree_with_missing_values_bounds_odd_names_and_values_on_a_threshold(messy):
    study, settings, path = messy
    run = study.run(settings)
    questions = list(splits(run.rule.criteria.root))
    assert {split.column for split in questions} >= {"gcs", "lactate", UNIT}
    assert any((study.cohort.frame[split.column] == split.threshold).any() for split in questions if split.threshold)
    assert_all_agree(study, run, path)


@pytest.mark.filterwarnings("ignore:.*never saw")
def test_they_agree_on_rhc(reference_data):
    study = Study(rhc(reference_data), LINEAR)
    run = study.run(SearchSettings(alpha=0.05, depth=5, limits=("share(scoma1 >= 89) <= 5%",)))
    assert_all_agree(study, run, reference_data / "rhc" / "rhc.csv")


def test_they_agree_on_eicu(reference_data):
    path = reference_data / "eicu_demo" / "steroids.csv"
    roles = Roles(treatment="steroid", outcome="hospitaldischargestatus", events=("Expired",), better="lower")
    study = Study(build_cohort(read_table(path, Reading(missing=("-1",))), roles.but(patient_id="uniquepid")), LINEAR)
    assert_all_agree(study, study.run(SearchSettings(alpha=0.08, limits=("exclude(age > 89)",))), path)


@pytest.mark.parametrize("model", ["tree", "mlp", "forest"])
def test_a_saved_rule_needs_only_its_own_columns_in_any_order(messy, model):
    study, settings, path = messy
    run = study.run(settings.but(model=model))
    raw = pd.read_csv(path).drop(columns=["a", "y"]).iloc[::-1, ::-1]
    applied = parse_rule(run.rule.to_json().encode()).apply(raw)
    assert (applied["in_subgroup"].to_numpy()[::-1] == study.members(run)).all()


def test_one_patient_alone_gets_the_same_answer_and_a_path(messy):
    study, settings, path = messy
    run, raw = study.run(settings), pd.read_csv(path)
    walks = [walk(run.rule, run.rule.read(raw.iloc[[row]])) for row in range(40)]
    assert [each.in_subgroup for each in walks] == study.members(run)[:40].tolist()
    assert all(each.steps for each in walks)


def test_an_absent_column_is_refused_by_name(messy):
    study, settings, path = messy
    with pytest.raises(InputError, match="needs “gcs”"):
        study.run(settings).rule.apply(pd.read_csv(path).drop(columns="gcs"))


def test_a_category_first_seen_now_is_treated_as_missing_with_a_warning(messy):
    study, settings, path = messy
    rule, raw = study.run(settings).rule, pd.read_csv(path)
    with pytest.warns(UserWarning, match="never saw"):
        applied = rule.apply(raw.assign(**{UNIT: "Nord"}))
    with pytest.warns(UserWarning, match="no values at all"):
        assert applied.equals(rule.apply(pd.read_csv(io.StringIO(raw.assign(**{UNIT: None}).to_csv(index=False)))))


def test_every_file_format_and_text_variant_gives_the_same_membership():
    roles, memberships = Roles(treatment="arm", treated="Steroid", outcome="died", better="lower"), []
    tables = [read_table(content, reading, name=name) for name, content, reading in variants(sample_cohort())]
    cohorts = [build_cohort(table, roles) for table in tables]
    distinct = {(cohort.fingerprint, cohort.covariates): cohort for cohort in cohorts[1:]}
    for cohort in (cohorts[0], *distinct.values()):  # a search for each would take a minute
        study = Study(cohort, LINEAR.but(cross_fit=False))
        memberships.append(study.members(study.run(SearchSettings(depth=1))))
    assert len(tables) > 50
    assert (np.array(memberships) == memberships[0]).all()
