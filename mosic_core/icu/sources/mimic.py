"""The adapter for MIMIC-IV."""

from mosic_core.icu.database import literals
from mosic_core.icu.definitions import concepts
from mosic_core.icu.extraction import Extraction
from mosic_core.icu.sources.charting import chart, settle_stays

MARKS_INTUBATION = True  # its verbal score says so
_EMERGENCY = 24  # hours before the hospital admission in which a drug may have been given


def extract(work: Extraction) -> None:
    work.db.run("CREATE MACRO hours(moment, since) AS (epoch_ms(moment) - epoch_ms(since)) / 3600000")
    _stays(work)
    _bedside(work)
    _laboratory(work)
    _drugs(work)
    _cultures(work)
    _diagnoses(work)


def _stays(work: Extraction) -> None:
    with work.reading("icustays", "admissions", "patients"):
        work.db.run("""
            CREATE TABLE clocks AS FROM raw_icustays;
            CREATE TABLE admissions AS FROM raw_admissions;
            INSERT INTO stays BY NAME
            WITH timed_deaths AS (
                SELECT subject_id, min(coalesce(deathtime, CASE WHEN hospital_expire_flag = 1 THEN dischtime END)) died
                FROM admissions GROUP BY ALL
            )
            SELECT stay_id, c.subject_id AS patient_id, c.hadm_id AS admission_id, 'BIDMC' AS hospital,
                anchor_age + year(intime) - anchor_year AS age,
                CASE upper(gender[1]) WHEN 'F' THEN 'female' WHEN 'M' THEN 'male' END AS sex,
                c.subject_id AS timeline, epoch_ms(intime) / 3600000 AS began,
                hours(admittime, intime) AS hospital_start,
                hours(coalesce(outtime, dischtime), intime) AS icu_end, hours(dischtime, intime) AS hospital_end,
                CASE WHEN died IS NULL THEN hours(date_trunc('day', dod), intime) END AS death_date,
                -- A date alone is taken as noon, but a patient who left alive died after leaving.
                CASE WHEN death_date IS NULL THEN hours(died, intime)
                    ELSE greatest(death_date + 12, least(hospital_end, death_date + 24)) END AS death,
                deathtime IS NOT NULL OR coalesce(hospital_expire_flag = 1, death_date <= hospital_end, false)
                    AS died_in_hospital,
                stay_id + p.subject_id + hospital_start + hospital_end IS NOT NULL AS is_complete
            FROM clocks c
            LEFT JOIN raw_patients p ON p.subject_id = c.subject_id
            LEFT JOIN admissions a ON a.hadm_id = c.hadm_id
            LEFT JOIN timed_deaths d ON d.subject_id = c.subject_id""")
    settle_stays(work)


def _bedside(work: Extraction) -> None:
    for table, value, text in (("chartevents", "valuenum", "value"), ("outputevents", "value", "''")):
        with work.reading(table):
            chart(
                work,
                table,
                f"""SELECT stay_id, hours(charttime, intime) AS hour, NULL::DOUBLE AS until, itemid AS item,
                    {value} AS value, {text} AS text, valueuom AS unit
                FROM raw_{table} JOIN clocks USING (stay_id)""",
            )
    with work.reading("inputevents"):
        chart(
            work,
            "inputevents",
            """SELECT stay_id, hour, until, item, scaled.rate AS value, '' AS text, scaled.unit AS unit FROM (
                SELECT stay_id, hours(starttime, intime) AS hour, hours(endtime, intime) AS until, itemid AS item,
                    per_kg(rate, replace(lower(rateuom), 'hour', 'hr'), patientweight) AS scaled
                FROM raw_inputevents JOIN clocks USING (stay_id))""",
        )


def _laboratory(work: Extraction) -> None:
    """By patient and time, since a quarter of the results, those of the emergency department too, name no admission."""
    db, source, covariates = work.db, work.source, work.protocol.covariates
    with work.reading("labevents"):
        db.run(
            f"""
            CREATE TABLE labs AS
            SELECT stay_id, hours(charttime, intime) AS hour, specimen_id, itemid AS item, valuenum, valueuom,
                CASE WHEN itemid = $specimen THEN nullif(lower(trim(value)), '___') END AS specimen
            FROM (FROM raw_labevents WHERE itemid IN ($specimen, {literals(source.codes("labevents"))}))
            JOIN clocks USING (subject_id) JOIN stays USING (stay_id)
            WHERE coalesce(hour BETWEEN $opens AND scored_until, true)""",
            specimen=source.facts["specimen_item"],
            opens=min(covariates.window[0], -24),
        )
    db.run(
        """
        CREATE OR REPLACE TABLE labs AS FROM labs LEFT JOIN (
            SELECT specimen_id, bool_and(specimen = $arterial) AS is_arterial FROM labs
            WHERE specimen NOT NULL GROUP BY ALL
        ) USING (specimen_id)""",
        arterial=source.facts["arterial"],
    )
    for concept in ["pao2"] if covariates.venous_lactate else ["pao2", "lactate"]:
        _keep_arterial(work, concept)
    columns = "NULL::DOUBLE AS until, item, valuenum AS value, '' AS text, valueuom AS unit"
    chart(work, "labevents", f"SELECT stay_id, hour, {columns} FROM labs")
    db.run("DROP TABLE labs")


def _keep_arterial(work: Extraction, concept: str) -> None:
    results = f"labs WHERE item IN ({literals(work.source.codes('labevents', concept))})"
    label = concepts()[concept].label
    untyped = work.db.count(f"{results} AND is_arterial IS NULL")
    if untyped == work.db.count(results):
        work.checks.count(untyped, f"No {label} result has a specimen type, so all are taken as arterial", warn=True)
    else:
        work.checks.count(untyped, f"Results of {label} with no specimen type, left out as not known to be arterial")
        work.db.run(f"DELETE FROM {results} AND is_arterial IS NOT true")


def _drugs(work: Extraction) -> None:
    db, closes = work.db, work.protocol.treatment.window[1]
    with work.reading("prescriptions"):
        db.run(
            """
            INSERT INTO orders BY NAME
            SELECT stay_id, hours(starttime, intime) AS hour, hours(stoptime, intime) AS stop, drug AS name, route,
                concat_ws(' ', dose_val_rx, dose_unit_rx) AS dose,
                doses_per_24_hrs || ' times a day' AS frequency, try_cast(doses_per_24_hrs AS DOUBLE) = 0 AS as_needed
            FROM raw_prescriptions JOIN clocks USING (hadm_id) JOIN stays USING (stay_id)
            WHERE coalesce(hour <= greatest($closes, scored_until + 72), true)""",
            closes=closes,
        )
    with work.reading("emar"):
        db.run(
            """
            INSERT INTO administrations BY NAME
            SELECT stay_id, hours(charttime, intime) AS hour, emar_id AS record, medication AS name,
                regexp_matches(lower(event_txt), $given) AS was_given, true AS is_full_record
            FROM raw_emar JOIN clocks USING (subject_id) JOIN stays USING (stay_id)
            WHERE hour BETWEEN least(hospital_start, 0) - $emergency AND $closes""",
            given=work.source.facts["given"],
            emergency=_EMERGENCY,
            closes=closes,
        )
    db.run("""
        CREATE OR REPLACE VIEW doses_given AS
        SELECT emar_id AS record, dose_given || coalesce(' ' || dose_given_unit, '') AS dose, route
        FROM raw_emar_detail""")


def _cultures(work: Extraction) -> None:
    with work.reading("microbiologyevents"):
        work.db.run("""
            INSERT INTO infection_signs BY NAME
            SELECT DISTINCT stay_id, hours(coalesce(charttime, chartdate), intime) AS hour,
                hour + CASE WHEN charttime IS NULL THEN 24 ELSE 0 END AS until
            FROM raw_microbiologyevents JOIN clocks USING (subject_id) JOIN stays USING (stay_id)
            WHERE hour BETWEEN -168 AND scored_until + 72""")


def _diagnoses(work: Extraction) -> None:
    """An admission's codes are entered after its discharge, so only those of earlier ones were known before."""
    with work.reading("diagnoses_icd"):
        work.db.run("""
            INSERT INTO diagnoses
            SELECT DISTINCT stay_id, 'icd' || icd_version, replace(trim(icd_code), '.', ''),
                a.hadm_id <> c.hadm_id AND dischtime <= intime AS known_before, a.hadm_id = c.hadm_id AS this_admission
            FROM raw_diagnoses_icd JOIN admissions a USING (hadm_id) JOIN clocks c USING (subject_id)
            WHERE known_before OR this_admission""")
