"""Sepsis-3 as Seymour et al. (2016) find it in records: suspected infection, and a SOFA of 2 or more near it.

As in mimic-code, SOFA is that of the last 24 hours, and is taken to have been 0 before the illness.
"""

from mosic_core.icu.engine.sofa import ORGANS
from mosic_core.icu.extraction import Extraction


def find_sepsis(work: Extraction) -> None:
    """Makes `sepsis`: for each stay that had it in the ICU, whether it began in time for the protocol."""
    eligibility = work.protocol.eligibility
    _suspicions(work)
    _organ_failure(work)
    work.db.run(
        """
        CREATE TABLE sepsis AS
        SELECT stay_id, bool_or(greatest(suspected, hour) <= $by AND confirmed <= $landmark) AS is_in_time
        FROM failing JOIN suspicions USING (stay_id)
        WHERE hour BETWEEN suspected - 48 AND suspected + 24 GROUP BY ALL""",
        by=eligibility.sepsis_by,
        landmark=float("inf") if work.protocol.landmark is None else work.protocol.landmark,
    )


def _suspicions(work: Extraction) -> None:
    """An antibiotic within 72 hours after a culture, or within 24 before. Suspicion dates from the first of them."""
    work.db.run(
        """
        CREATE TABLE suspicions AS
        WITH antibiotics AS (
            SELECT DISTINCT stay_id, hour AS started FROM known_orders JOIN stays USING (stay_id)
            WHERE is_antibiotic AND NOT cancelled AND hour >= $earliest AND hour < icu_end
        )
        SELECT stay_id, min(least(started, hour)) AS suspected, min(greatest(started, hour)) AS confirmed
        FROM antibiotics JOIN infection_signs USING (stay_id)
        WHERE started BETWEEN hour - 24 AND until + 72 GROUP BY stay_id, started
        UNION SELECT stay_id, hour, hour FROM infection_signs WHERE suffices""",
        earliest=work.protocol.eligibility.antibiotics_from,
    )


def _organ_failure(work: Extraction) -> None:
    """SOFA rises only when points are earned, so it is looked at then, and as each suspicion's window opens."""
    total = " + ".join(f"coalesce(max({organ}) OVER last_day, 0)" for organ in ORGANS)
    worst = ", ".join(f"max(points) FILTER (organ = '{organ}') AS {organ}" for organ in ORGANS)
    work.db.run(f"""
        CREATE TABLE failing AS
        WITH earned AS (
            SELECT stay_id, hour, organ, points FROM points WHERE points > 0
            UNION ALL  -- an infusion earns its points for as long as it runs
            SELECT stay_id, least(hour + 12 * unnest(range(1, 2 + least((until - hour) / 12, 999)::INT)), until),
                organ, points
            FROM points WHERE until > hour
            UNION ALL
            SELECT stay_id, hour, 'renal', urine_points(
                sum(volume) OVER (PARTITION BY stay_id ORDER BY hour RANGE 24 PRECEDING))
            FROM urine QUALIFY hour >= 24
            UNION ALL SELECT stay_id, greatest(suspected - 48, 0), NULL, NULL FROM suspicions
        ),
        hourly AS (
            SELECT stay_id, hour, {worst} FROM earned WHERE stay_id IN (SELECT stay_id FROM suspicions) GROUP BY ALL
        )
        SELECT stay_id, hour FROM (
            SELECT stay_id, hour, {total} AS sofa FROM hourly
            WINDOW last_day AS (PARTITION BY stay_id ORDER BY hour RANGE 24 PRECEDING)
        ) JOIN stays USING (stay_id)
        WHERE sofa >= 2 AND hour BETWEEN 0 AND greatest(icu_end, 24)""")
