"""Outcomes, all counted from admission to the ICU. Those who die have no free days."""

from mosic_core.icu.extraction import Extraction


def measure_outcomes(work: Extraction) -> None:
    """Makes `outcomes`, with a column for each `OutcomeName`. A value that the records cannot settle is null."""
    outcome = work.protocol.outcome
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
        ),
        recording AS (SELECT DISTINCT hospital FROM ventilation JOIN stays USING (stay_id))
        SELECT stay_id, died::INT AS death, (died AND coalesce(died_in_hospital, false))::INT AS hospital_death,
            CASE WHEN died THEN 0 WHEN NOT died AND hospital IN (FROM recording)
                THEN round(greatest($ends - coalesce(ventilated, 0)::DOUBLE, 0) / 24, 2) END AS vent_free_days,
            CASE WHEN died THEN 0 WHEN NOT died
                THEN round(greatest($ends - in_icu::DOUBLE, 0) / 24, 2) END AS icu_free_days
        FROM fates LEFT JOIN support USING (stay_id) LEFT JOIN later_stays USING (stay_id)""",
        ends=outcome.days * 24,
        after_discharge=outcome.after_discharge,
    )
