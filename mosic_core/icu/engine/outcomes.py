"""Outcomes, all counted from admission to the ICU. Those who die have no free days."""

from mosic_core.icu.extraction import Extraction


def measure_outcomes(work: Extraction) -> None:
    """Makes `outcomes`, with a column for each `OutcomeName`. A value that the records cannot settle is null."""
    outcome = work.protocol.outcome
    _find_unrecorded(work)
    work.db.run(
        """
        CREATE TABLE outcomes AS
        WITH fates AS (
            SELECT *, CASE WHEN died_in_hospital NOT NULL OR hospital_end >= $ends
                THEN coalesce(death <= $ends AND (died_in_hospital OR $after_discharge), false) END AS died
            FROM stays WHERE is_complete
        ),
        support AS (
            SELECT stay_id, sum(exact(greatest(least(until, $ends) - greatest(hour, 0), 0))) AS ventilated
            FROM ventilation WHERE is_on GROUP BY ALL
        ),
        later_stays AS (
            SELECT s.stay_id, sum(exact(greatest(
                least(later.began - s.began + later.icu_end, $ends) - (later.began - s.began), 0))) AS in_icu
            FROM stays s JOIN stays later USING (timeline) WHERE later.is_icu AND later.began >= s.began GROUP BY ALL
        )
        SELECT stay_id, died::INT AS death, (died AND coalesce(died_in_hospital, false))::INT AS hospital_death,
            CASE WHEN hospital IN (FROM unrecorded) THEN NULL WHEN died THEN 0 WHEN NOT died
                THEN round(greatest($ends - coalesce(ventilated, 0)::DOUBLE, 0) / 24, 2) END AS vent_free_days,
            CASE WHEN died THEN 0 WHEN NOT died
                THEN round(greatest($ends - in_icu::DOUBLE, 0) / 24, 2) END AS icu_free_days
        FROM fates LEFT JOIN support USING (stay_id) LEFT JOIN later_stays USING (stay_id)""",
        ends=outcome.days * 24,
        after_discharge=outcome.after_discharge,
    )


def _find_unrecorded(work: Extraction) -> None:
    """Makes `unrecorded`: the hospitals that say nothing of ventilation, not even that there was none."""
    db, source = work.db, work.source
    db.run("""
        CREATE TABLE unrecorded AS
        SELECT hospital FROM stays GROUP BY ALL HAVING NOT bool_or(stay_id IN (SELECT stay_id FROM ventilation))""")
    tables = [table for table in source.items if source.codes(table, "ventilation", "ventilation_state")]
    if not db.count("ventilation") and work.files.keys() & tables:
        db.run("DELETE FROM unrecorded")
        work.checks.warn("No stay has any record of ventilation, so nobody is taken to have been ventilated.")
    finding = "Hospitals with no record of ventilation, so that their ventilation-free days are missing"
    work.checks.count(db.count("unrecorded"), finding, warn=True)
