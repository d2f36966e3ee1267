"""What both adapters do alike: settle the stays, and keep only the measurements that the protocol needs."""

from mosic_core.errors import InputError
from mosic_core.icu.database import literals
from mosic_core.icu.definitions import concepts
from mosic_core.icu.extraction import Extraction

OLDEST = 90  # both sources hide ages above 89, each in its own way
_CARRIED = 6  # hours before a window from which a GCS score or an FiO2 may be carried into it
_AFTER_OUTCOME = 24  # hours: a later sign shows that ventilation went on


def settle_stays(work: Extraction) -> None:
    db, protocol = work.db, work.protocol
    if repeated := db.rows("SELECT stay_id FROM stays GROUP BY ALL HAVING count(*) > 1 ORDER BY 1 LIMIT 1"):
        raise InputError(
            f"Stay {repeated[0][0] or 'with no ID'} appears twice: its own row, or its patient's or admission's, is "
            "repeated. Remove the repeated rows, or download the tables again."
        )
    if not db.count("stays WHERE is_complete"):
        raise InputError(
            f"No stay in these {work.source.title} tables has its patient, its admission and times that can be read. "
            "Use PhysioNet's files, not copies saved by a spreadsheet."
        )
    # A stay is scored to its end only if a later one must know of sepsis in it. Leaving out the rest keeps memory low.
    db.run(
        """
        UPDATE stays SET age = CASE WHEN age > $oldest THEN $oldest ELSE age END, scored_until = greatest(
            $needed, CASE WHEN $earlier AND stay_id IN (
                SELECT stay_id FROM stays QUALIFY began < max(began) OVER (PARTITION BY timeline)
            ) THEN icu_end END)""",
        oldest=OLDEST,
        needed=max(protocol.covariates.window[1], protocol.eligibility.sepsis_by),
        earlier=protocol.eligibility.no_earlier_sepsis,
    )
    db.run("""
        CREATE MACRO per_kg(rate, unit, weight) AS CASE
            WHEN regexp_full_match(unit, '(mcg|mg)/(min|hr)') AND weight BETWEEN 20 AND 400
            THEN {'rate': rate / weight, 'unit': replace(unit, '/', '/kg/')}
            ELSE {'rate': rate, 'unit': unit} END""")


def chart(work: Extraction, table: str, rows: str, **values: object) -> None:
    """Add to `charted` from a query of stay_id, hour, until, item, value, text and unit."""
    db, protocol = work.db, work.protocol
    items = [(code, item) for item in work.source.items[table] for code in item.codes]
    key = "BIGINT" if isinstance(items[0][0], int) else "VARCHAR"
    opens, closes = protocol.covariates.window
    spans = {
        "covariates": (opens, closes),
        "sofa": (min(opens, -24) - _CARRIED, None),
        "outcomes": (-float("inf"), max(protocol.outcome.days * 24, closes) + _AFTER_OUTCOME),
    }
    db.put(
        "items",
        {"item": key, "concept": "VARCHAR", "usual": "VARCHAR", "coded": "BOOLEAN", "worded": "BOOLEAN"}
        | {"opens": "DOUBLE", "closes": "DOUBLE", "for_sofa": "BOOLEAN"},
        [
            (code, item.concept, item.unit, item.coded, bool(item.texts), *spans[span], span != "covariates")
            for code, item in items
            for span in [concepts()[item.concept].span]
        ],
    )
    db.put(
        "texts",
        {"item": key, "text": "VARCHAR", "meaning": "DOUBLE"},
        [(code, text.lower(), value) for code, item in items for value, texts in item.texts.items() for text in texts],
    )
    db.run(
        f"""
        INSERT INTO charted
        SELECT stay_id, hour, until, concept, coalesce(meaning, value), unit
        FROM (
            SELECT r.stay_id, hour, until, item, concept, CASE WHEN NOT coded THEN value END AS value,
                CASE WHEN worded THEN lower(trim(text)) END AS text, coalesce(unit, usual) AS unit
            FROM ({rows}) r JOIN items USING (item) JOIN stays USING (stay_id)
            WHERE item IN ({literals([code for code, _ in items])}) AND is_complete AND coalesce(
                coalesce(until, hour) >= opens AND (hour <= coalesce(closes, scored_until)
                    OR for_sofa AND hour <= scored_until), true)  -- a row with no time is kept, to be counted
        ) LEFT JOIN texts USING (item, text)""",
        **values,
    )
