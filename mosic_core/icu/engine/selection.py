"""Who is in the cohort, step by step."""

from collections.abc import Iterator

import pandas as pd

from mosic_core.icu.extraction import Extraction
from mosic_core.icu.protocol import IDENTIFIERS, Protocol
from mosic_core.settings import AttritionStep

_FACTS = """
    CREATE TABLE candidates AS
    WITH earlier_sepsis AS (
        SELECT later.stay_id FROM sepsis JOIN stays s USING (stay_id) JOIN stays later USING (timeline)
        WHERE later.began > s.began
        UNION SELECT stay_id FROM history WHERE condition = 'sepsis' AND known_before
    )
    SELECT stays.*,
        row_number() OVER (PARTITION BY admission_id, is_icu ORDER BY began, stay_id) = 1 AS is_first,
        stay_id IN (SELECT stay_id FROM orders WHERE hour <= $closes) AS has_orders,
        stay_id IN (SELECT stay_id FROM sepsis WHERE is_in_time) AS has_sepsis,
        stay_id IN (FROM earlier_sepsis) AS had_sepsis,
        coalesce(began_earlier, false) AS began_earlier,
        CASE WHEN arms.stay_id IS NULL THEN false ELSE treated END AS treated,
        outcomes.{outcome} NOT NULL AS has_outcome
    FROM stays LEFT JOIN arms USING (stay_id) LEFT JOIN outcomes USING (stay_id)"""


def select(work: Extraction) -> tuple[pd.DataFrame, tuple[AttritionStep, ...]]:
    db, protocol = work.db, work.protocol
    db.run(_FACTS.format(outcome=protocol.outcome.name), closes=protocol.treatment.window[1])
    _check_hospitals(work)
    steps = [AttritionStep(step=f"Stays in {work.source.title}", remaining=db.count("candidates"))]
    for words, condition, always_shown in _criteria(protocol):
        db.run(f"DELETE FROM candidates WHERE ({condition}) IS NOT true")
        if (remaining := db.count("candidates")) < steps[-1].remaining or always_shown:
            steps.append(AttritionStep(step=words, remaining=remaining))
    _check_cohort(work)
    outcome = protocol.outcome
    columns = [
        *IDENTIFIERS,
        f'treated::INT AS "{protocol.treatment.name}"',
        *(f"outcomes.{name} AS {outcome.column(name)}" for name in outcome.written),
        *(f"covariates.{name}" for name in protocol.covariates.columns),
    ]
    cohort = db.frame(f"""
        SELECT {", ".join(columns)} FROM candidates JOIN outcomes USING (stay_id) JOIN covariates USING (stay_id)
        ORDER BY stay_id""")
    return cohort.convert_dtypes(), tuple(steps)


def _criteria(protocol: Protocol) -> Iterator[tuple[str, str, bool]]:
    """Each step's words, its condition, and whether to show it even if it leaves nobody out."""
    rules, treatment = protocol.eligibility, protocol.treatment
    yield "With a patient, an admission and times", "is_complete", False
    yield "In an ICU, not a step-down unit", "is_icu", False
    if rules.first_stay:
        yield "First ICU stay of the hospital admission", "is_first", True
    if rules.min_age:
        yield f"Aged {rules.min_age:g} or over", f"age >= {rules.min_age}", True
    if rules.with_orders:
        yield "With medication orders on record", "has_orders", False
    if rules.sepsis:
        yield f"Sepsis-3 by hour {rules.sepsis_by:g}", "has_sepsis", True
    if rules.no_earlier_sepsis:
        yield "No earlier sepsis", "NOT had_sepsis", True
    opens = f"{treatment.window[0]:g}".replace("-", "−")
    yield f"{treatment.label or treatment.name} not begun before hour {opens}", "NOT began_earlier", True
    if (landmark := protocol.landmark) is not None:
        yield f"Alive at hour {landmark:g}", f"coalesce(death > {landmark}, true)", True
        yield f"Still in the ICU at hour {landmark:g}", f"icu_end >= {landmark}", True
    yield "With a dose that can be read", "treated NOT NULL", False
    yield "With a known outcome", "has_outcome", False


def _check_hospitals(work: Extraction) -> None:
    """Hospitals differ in which tables they fill."""
    for what, rows, effect in (
        ("medication orders", "orders", "their treatments are not seen"),
        ("laboratory values", "events WHERE concept IN ('creatinine', 'platelets')", "their SOFA is too low"),
    ):
        silent = work.db.count(f"""(
            SELECT hospital FROM stays GROUP BY ALL HAVING NOT bool_or(stay_id IN (SELECT stay_id FROM {rows})))""")
        work.checks.count(silent, f"Hospitals with no record of {what}, so that {effect}", warn=True)


def _check_cohort(work: Extraction) -> None:
    db, checks, outcome = work.db, work.checks, work.protocol.outcome
    if outcome.after_discharge:
        checks.count(
            db.count("candidates WHERE $ends BETWEEN death_date AND death_date + 24", ends=outcome.days * 24),
            f"Deaths with a date but no time, on the date on which day {outcome.days} ends, taken as at noon",
        )
    checks.count(
        db.count("(FROM candidates QUALIFY count(DISTINCT timeline) OVER (PARTITION BY patient_id) > 1)"),
        "Stays of patients whose admissions cannot be put in order, all kept and tied together by patient_id",
    )
