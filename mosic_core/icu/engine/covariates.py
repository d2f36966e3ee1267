"""Every column of data/columns.toml, from one window that is the same for all patients."""

import re

from mosic_core.icu.database import literals
from mosic_core.icu.definitions import conditions
from mosic_core.icu.engine.sofa import ORGANS
from mosic_core.icu.extraction import Extraction

_WORST = {
    "min": ("gcs", "map", "pao2", "platelets", "sbp"),
    "max": ("lactate", "resp_rate", "temperature", "wbc", "heart_rate", "creatinine", "bilirubin"),
}
_AVERAGED = ["map", "sbp", "resp_rate", "temperature", "heart_rate"]  # a line and a cuff read at once are one reading
_FLAGGED = ("chronic_lung_disease", "liver_disease", "aids")


def measure_covariates(work: Extraction) -> None:
    """Makes `covariates`, and `history` with each stay's conditions."""
    _comorbidities(work)
    opens, closes = work.protocol.covariates.window
    worst = ", ".join(
        f"round({pick}(value) FILTER (concept = '{name}'), 2) AS {name}" for pick in _WORST for name in _WORST[pick]
    )
    organs = ", ".join(f"max(points) FILTER (organ = '{organ}') AS sofa_{organ}" for organ in ORGANS)
    total = " + ".join(f"coalesce(sofa_{organ}, 0)" for organ in ORGANS)
    work.db.run(
        f"""
        CREATE TABLE covariates AS
        WITH measured AS (FROM events WHERE hour BETWEEN $opens AND $closes),
        readings AS (
            SELECT stay_id, concept, avg(exact(value)) AS value FROM measured
            WHERE concept IN ({literals(_AVERAGED)}) GROUP BY stay_id, concept, hour
            UNION ALL SELECT stay_id, concept, value FROM measured WHERE concept NOT IN ({literals(_AVERAGED)})
        ),
        volumes AS (
            SELECT stay_id, greatest(sum(volume), 0)::DOUBLE AS urine FROM urine WHERE hour <= $closes GROUP BY ALL
        ),
        earned AS (
            -- mimic-code's first-day score gives nothing for a ventilated patient's ratio of 200 to 399.
            SELECT stay_id, organ,
                if($as_mimic_code AND concept = 'ratio_ventilated' AND points < 3, 0, points) AS points
            FROM points WHERE hour <= $closes AND coalesce(until, hour) >= $opens
            UNION ALL  -- the thresholds are for a whole day's urine
            SELECT stay_id, 'renal', urine_points(urine * 24 / $closes) FROM volumes WHERE $closes >= 24
        ),
        support AS (
            SELECT stay_id, bool_or(is_on) AS was_on FROM ventilation
            WHERE hour <= $closes AND least(lapses, until) >= $opens GROUP BY ALL
        )
        SELECT * EXCLUDE (was_on, is_in_time), coalesce(was_on, false)::INT AS ventilated,
            coalesce(is_in_time, false)::INT AS sepsis
        FROM (SELECT stay_id, age, sex FROM stays WHERE is_complete)
        LEFT JOIN (SELECT stay_id, {worst} FROM readings GROUP BY ALL) USING (stay_id)
        LEFT JOIN volumes USING (stay_id)
        LEFT JOIN (SELECT *, {total} AS sofa FROM (SELECT stay_id, {organs} FROM earned GROUP BY ALL)) USING (stay_id)
        LEFT JOIN comorbidities USING (stay_id)
        LEFT JOIN support USING (stay_id)
        LEFT JOIN sepsis USING (stay_id)""",
        opens=opens,
        closes=closes,
        as_mimic_code=work.protocol.covariates.sofa == "mimic-code",
    )


def _comorbidities(work: Extraction) -> None:
    """They are missing, not absent, for a stay with no diagnoses to look in."""
    db, known = work.db, conditions()
    matches = []
    for system, codes in db.rows("SELECT system, list(DISTINCT code) FROM diagnoses WHERE code NOT NULL GROUP BY ALL"):
        for name, condition in known.items():
            if pattern := condition.pattern(system):
                search = re.compile(pattern, re.IGNORECASE).search
                matches += [(system, code, name) for code in codes if search(code)]
    db.put("meanings", dict.fromkeys(("system", "code", "condition"), "VARCHAR"), matches)

    def has(name: str | None) -> str:
        return f"(count(*) FILTER (condition = '{name}') > 0)::INT" if name else "0"

    index = " + ".join(f"{it.weight} * {has(name)} * (1 - {has(it.unless)})" for name, it in known.items())
    counts = "known_before" if work.protocol.covariates.diagnoses == "before" else "this_admission"
    db.run(f"""
        CREATE TABLE history AS
        SELECT DISTINCT stay_id, condition, known_before, this_admission
        FROM diagnoses LEFT JOIN meanings USING (system, code);
        CREATE TABLE comorbidities AS
        SELECT stay_id, {index} AS elixhauser, {", ".join(f"{has(name)} AS {name}" for name in _FLAGGED)}
        FROM history WHERE {counts} GROUP BY ALL""")
