"""The adapter for eICU."""

from mosic_core.icu.database import literals
from mosic_core.icu.extraction import Extraction
from mosic_core.icu.sources.charting import chart, settle_stays

MARKS_INTUBATION = False  # an intubated patient has a verbal score of 1, like any who does not speak
_FIRST_DAY = 24 * 60  # APACHE's values are the worst of the first day, so they are known only at its end


def extract(work: Extraction) -> None:
    work.db.run("CREATE MACRO yes(answer) AS coalesce(lower(answer) IN ('yes', 'true', '1'), false)")
    _stays(work)
    _vital_signs(work)
    _laboratory_and_urine(work)
    _ventilation(work)
    _drugs(work)
    _diagnoses(work)


def _stays(work: Extraction) -> None:
    with work.reading("patient"):
        work.db.run("""
            CREATE TABLE patient AS FROM raw_patient;
            INSERT INTO stays BY NAME
            SELECT patientunitstayid AS stay_id, uniquepid AS patient_id, patienthealthsystemstayid AS admission_id,
                hospitalid AS hospital, admissionweight AS weight,
                CASE WHEN replace(patient.age, ' ', '') = '>89' THEN 90 ELSE try_cast(patient.age AS DOUBLE) END AS age,
                CASE WHEN lower(gender) IN ('female', 'male') THEN lower(gender) END AS sex,
                coalesce(lower(unitstaytype) <> 'stepdown/other', true) AS is_icu,
                -- Nothing puts one patient's hospital admissions in order, so each is a timeline of its own.
                patienthealthsystemstayid AS timeline, -hospitaladmitoffset / 60 AS began,
                hospitaladmitoffset / 60 AS hospital_start,
                unitdischargeoffset / 60 AS icu_end, hospitaldischargeoffset / 60 AS hospital_end,
                CASE WHEN lower(unitdischargestatus) = 'expired' THEN icu_end
                    WHEN lower(hospitaldischargestatus) = 'expired' THEN hospital_end END AS death,
                CASE WHEN death NOT NULL THEN true WHEN lower(hospitaldischargestatus) = 'alive' THEN false END
                    AS died_in_hospital,
                stay_id + admission_id + began + icu_end + hospital_end NOT NULL AND uniquepid NOT NULL AS is_complete
            FROM patient""")
    settle_stays(work)
    contradictions = "lower(unitdischargestatus) = 'expired' AND lower(hospitaldischargestatus) = 'alive'"
    work.checks.count(
        work.db.count(f"patient WHERE {contradictions}"),
        "Stays recorded as dead on leaving the unit but alive on leaving hospital, taken as dead",
    )


def _long(work: Extraction, table: str, minute: str, item: str, entry: str, unit: str = "NULL", rest: str = "") -> None:
    """A table with one measurement in each row. The arguments are SQL expressions."""
    with work.reading(table):
        chart(
            work,
            table,
            f"""SELECT patientunitstayid AS stay_id, {minute} / 60 AS hour, NULL::DOUBLE AS until,
                lower({item}) AS item, try_cast({entry} AS DOUBLE) AS value, {entry}::VARCHAR AS text,
                {unit}::VARCHAR AS unit
            FROM raw_{table} {rest}""",
        )


def _wide(work: Extraction, table: str, minute: str, absent: str = "NULL") -> None:
    """A table with a column for each kind of measurement. Rows are dropped first, as there may be 150 million."""
    with work.reading(table):
        chart(
            work,
            table,
            f"""SELECT stay_id, hour, NULL::DOUBLE AS until, item, value, '' AS text, NULL::VARCHAR AS unit FROM (
                SELECT stay_id, {minute} / 60 AS hour, {", ".join(work.source.codes(table))}
                FROM raw_{table} JOIN stays ON stay_id = patientunitstayid WHERE coalesce(hour <= scored_until, true)
            ) UNPIVOT (value FOR item IN ({", ".join(work.source.codes(table))}))
            WHERE value IS DISTINCT FROM {absent}""",
        )


def _vital_signs(work: Extraction) -> None:
    _wide(work, "vitalPeriodic", "observationoffset")
    _wide(work, "vitalAperiodic", "observationoffset")
    _wide(work, "apacheApsVar", str(_FIRST_DAY), absent="-1")
    label = "coalesce(nullif(nursingchartcelltypevalname, 'Value'), nursingchartcelltypevallabel)"
    _long(work, "nurseCharting", "nursingchartoffset", label, "nursingchartvalue")
    label = """CASE WHEN regexp_matches(physicalexampath, '/GCS/([A-Za-z]+ Score/)?[0-9]+$')
        THEN split_part(physicalexampath, '/', -2) ELSE split_part(physicalexampath, '/', -1) END"""
    _long(work, "physicalExam", "physicalexamoffset", label, "physicalexamtext")


def _laboratory_and_urine(work: Extraction) -> None:
    _long(work, "lab", "labresultoffset", "labname", "labresult", unit="labmeasurenamesystem")
    urine, other = (literals([work.source.facts[key]]) for key in ("urine", "not_urine"))
    is_urine = f"""WHERE contains(lower(cellpath), 'output (ml)')
        AND regexp_matches(lower(celllabel), {urine}) AND NOT regexp_matches(lower(celllabel), {other})"""
    _long(work, "intakeOutput", "intakeoutputoffset", "'urine'", "cellvaluenumeric", rest=is_urine)


def _ventilation(work: Extraction) -> None:
    _long(work, "carePlanGeneral", "cplitemoffset", "cplgroup", "cplitemvalue", rest="WHERE cplitemvalue NOT NULL")
    _long(work, "respiratoryCharting", "respchartoffset", "respchartvaluelabel", "rtrim(respchartvalue, '% ')")
    # An offset of 0 means that none was entered. A ventilator may also have been used with a mask.
    signs = """, unnest([
            ('airway', airwaytype, respcarestatusoffset),
            ('ventilator', CASE WHEN airwaytype IS DISTINCT FROM 'No Artificial Airway' THEN 'start' END,
                nullif(ventstartoffset, 0)),
            ('ventilator', 'end', nullif(ventendoffset, 0)),
            ('ventilator', 'end', nullif(priorventendoffset, 0))
        ]::STRUCT(kind VARCHAR, entry VARCHAR, moment DOUBLE)[]) AS signs(sign)
        WHERE sign.entry NOT NULL AND sign.moment NOT NULL"""
    _long(work, "respiratoryCare", "sign.moment", "sign.kind", "sign.entry", rest=signs)


def _drugs(work: Extraction) -> None:
    db, closes = work.db, work.protocol.treatment.window[1]
    with work.reading("medication"):
        db.run(
            """
            INSERT INTO orders BY NAME
            SELECT stay_id, drugstartoffset / 60 AS hour, nullif(drugstopoffset, 0) / 60 AS stop, drugname AS name,
                drughiclseqno AS code, routeadmin AS route, dosage AS dose, frequency,
                yes(drugordercancelled) AS cancelled, yes(prn) AS as_needed
            FROM raw_medication JOIN stays ON stay_id = patientunitstayid
            WHERE coalesce(hour <= greatest($closes, scored_until + 72), true)""",
            closes=closes,
        )
    with work.reading("infusionDrug"):
        db.run("""
            CREATE TABLE infusions AS
            SELECT stay_id, infusionoffset / 60 AS hour, lower(drugname) AS name, drugrate,
                coalesce(patientweight, weight) AS weight
            FROM raw_infusionDrug JOIN stays ON stay_id = patientunitstayid WHERE drugrate > 0""")
    db.run(
        """
        INSERT INTO administrations BY NAME
        SELECT stay_id, hour, name, true AS was_given, false AS is_full_record FROM infusions WHERE hour <= $closes""",
        closes=closes,
    )
    # The unit is the last thing in the name, in brackets, if it is anywhere.
    chart(
        work,
        "infusionDrug",
        r"""SELECT stay_id, hour, NULL::DOUBLE AS until, item, scaled.rate AS value, '' AS text, scaled.unit AS unit
        FROM (SELECT *, regexp_extract(name, $names, 1) AS item,
            per_kg(drugrate, regexp_extract(name, '\(([^()]*)\)\s*$', 1), weight) AS scaled FROM infusions)""",
        names=rf"\b({'|'.join(work.source.codes('infusionDrug'))})",
    )
    db.run("DROP TABLE infusions")


def _diagnoses(work: Extraction) -> None:
    """Few hospitals sent their cultures, so a diagnosis of infection does as well as one."""
    db, facts = work.db, work.source.facts
    with work.reading("diagnosis", "microLab"):
        db.run(
            """
            INSERT INTO infection_signs
            SELECT DISTINCT patientunitstayid, minute / 60, minute / 60, regexp_matches(problem, $sepsis) FROM (
                SELECT patientunitstayid, diagnosisoffset AS minute, lower(diagnosisstring) AS problem
                FROM raw_diagnosis
                UNION ALL SELECT patientunitstayid, 0, lower(apacheadmissiondx) FROM patient
            ) WHERE regexp_matches(problem, $sepsis || '|' || $infection) AND NOT regexp_matches(problem, $other)
            UNION SELECT patientunitstayid, culturetakenoffset / 60, culturetakenoffset / 60, false
            FROM raw_microLab""",
            sepsis=facts["sepsis"],
            infection=facts["infection"],
            other=facts["not_infection"],
        )
    with work.reading("pastHistory"):
        db.run(
            """
            INSERT INTO diagnoses
            SELECT DISTINCT patientunitstayid, 'history', pasthistorypath, pasthistoryoffset / 60 <= $closes, true
            FROM raw_pastHistory WHERE NOT regexp_matches(pasthistorypath, '/Not (Obtainable|Performed)$')""",
            closes=work.protocol.covariates.window[1],
        )
