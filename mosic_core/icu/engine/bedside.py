"""What must be pieced together from several events: ventilation, the GCS and the PaO2/FiO2 ratio.

A value at some hour never rests on anything later.
"""

from mosic_core.icu.extraction import Extraction

# In hours, as in mimic-code.
_VENTILATION_LAPSES = 14
_GCS_LAPSES = 6
_FIO2_LAPSES = 4


def derive(work: Extraction, marks_intubation: bool) -> None:
    """Makes `ventilation`, and adds the concepts `gcs`, `ratio_ventilated` and `ratio_unventilated` to `events`."""
    _ventilation(work)
    _gcs(work, marks_intubation)
    _oxygenation(work)


def _ventilation(work: Extraction) -> None:
    """`lapses` is for asking whether a patient is ventilated now. `until` looks ahead, and is only for outcomes."""
    work.db.run(
        """
        CREATE TABLE ventilation AS
        WITH signs AS (
            SELECT stay_id, hour, max(value) + min(value) > 0 AS is_on, bool_or(concept = 'ventilation_state') AS holds
            FROM events WHERE concept IN ('ventilation', 'ventilation_state') GROUP BY ALL
        )
        SELECT stay_id, hour, is_on, CASE WHEN holds THEN icu_end ELSE hour + $lapses END AS lapses,
            CASE WHEN holds THEN least(next, icu_end) WHEN next < lapses THEN next ELSE hour END AS until
        FROM (SELECT *, lead(hour) OVER (PARTITION BY stay_id ORDER BY hour) AS next FROM signs)
        JOIN stays USING (stay_id)""",
        lapses=_VENTILATION_LAPSES,
    )


def _gcs(work: Extraction, marks_intubation: bool) -> None:
    """A part that was not scored is taken from the assessment just before, or else as normal."""
    parts = ("eyes", "verbal", "motor")
    scored = ", ".join(f"min(value) FILTER (concept = 'gcs_{part}') AS {part}" for part in (*parts, "total"))
    carried = ", ".join(
        f"coalesce({part}, CASE WHEN hour - lag(hour) OVER visits < $lapses THEN lag({part}) OVER visits END) AS {part}"
        for part in parts
    )
    work.db.run(
        f"""
        INSERT INTO events BY NAME
        WITH scored AS (SELECT stay_id, hour, {scored} FROM events WHERE starts_with(concept, 'gcs_') GROUP BY ALL),
        carried AS (
            SELECT stay_id, hour, CASE WHEN scored.eyes + scored.verbal + scored.motor IS NULL THEN total END AS total,
                {carried}
            FROM scored WINDOW visits AS (PARTITION BY stay_id ORDER BY hour)
        )
        SELECT c.stay_id, c.hour, 'gcs' AS concept, CASE
            WHEN $as_normal AND (verbal = 0 OR NOT $marked AND coalesce(verbal, 1) = 1 AND is_on AND c.hour <= lapses)
            THEN 15
            ELSE coalesce(total, coalesce(eyes, 4) + greatest(coalesce(verbal, 5), 1) + coalesce(motor, 6)) END AS value
        FROM carried c ASOF LEFT JOIN ventilation v ON v.stay_id = c.stay_id AND v.hour <= c.hour""",
        lapses=_GCS_LAPSES,
        as_normal=work.protocol.covariates.intubated_gcs == "normal",
        marked=marks_intubation,
    )


def _oxygenation(work: Extraction) -> None:
    work.db.run(
        """
        INSERT INTO events BY NAME
        WITH gases AS (
            SELECT stay_id, hour, min(value) FILTER (concept = 'pao2') AS pao2,
                max(value) FILTER (concept = 'gas_fio2') AS own
            FROM events WHERE concept IN ('pao2', 'gas_fio2') GROUP BY ALL HAVING pao2 NOT NULL
        ),
        settings AS (SELECT stay_id, hour, max(value) AS fio2 FROM events WHERE concept = 'fio2' GROUP BY ALL)
        SELECT g.stay_id, g.hour,
            CASE WHEN is_on AND g.hour <= lapses THEN 'ratio_ventilated' ELSE 'ratio_unventilated' END AS concept,
            100 * pao2 / coalesce(own, CASE WHEN g.hour - s.hour <= $lapses THEN fio2 END) AS value
        FROM gases g
        ASOF LEFT JOIN settings s ON s.stay_id = g.stay_id AND s.hour <= g.hour
        ASOF LEFT JOIN ventilation v ON v.stay_id = g.stay_id AND v.hour <= g.hour
        WHERE value NOT NULL""",
        lapses=_FIO2_LAPSES,
    )
