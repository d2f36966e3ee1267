"""From `charted` to `events`: one unit for each concept, and only values that a patient can have."""

from mosic_core.common.phrases import quoted
from mosic_core.icu.definitions import concepts
from mosic_core.icu.extraction import Extraction

_WORRYING = 0.1  # the share of a concept's values that may be lost without a warning


def clean(work: Extraction) -> None:
    db, known = work.db, concepts()
    scales = []
    for name, unit in db.rows("SELECT DISTINCT concept, unit FROM charted"):
        concept = known[name]
        factor, shift = concept.conversion(unit) or (None, None)
        scales.append((name, unit, factor, shift, *concept.range, concept.fractions, concept.infusion))
    numbers = dict.fromkeys(("factor", "shift", "low", "high"), "DOUBLE")
    flags = dict.fromkeys(("fractions", "infusion"), "BOOLEAN")
    db.put("scales", {"concept": "VARCHAR", "unit": "VARCHAR"} | numbers | flags, scales)
    db.run("""
        CREATE VIEW judged AS
        SELECT *, CASE WHEN fractions AND value <= 1 THEN value * 100 ELSE value * factor + shift END AS scaled,
            CASE WHEN hour IS NULL THEN 'no readable time' WHEN value IS NULL THEN 'no readable value'
                WHEN factor IS NULL THEN 'unit' WHEN scaled NOT BETWEEN low AND high THEN 'range' END AS fault
        FROM charted JOIN scales USING (concept, unit)""")
    _count_faults(work)
    db.run("""
        CREATE TABLE events AS
        SELECT stay_id, hour, until, concept, CASE WHEN fault IS NULL THEN scaled END AS value FROM judged
        WHERE CASE WHEN infusion THEN hour NOT NULL AND judged.value IS DISTINCT FROM 0 ELSE fault IS NULL END;
        DROP VIEW judged; DROP TABLE charted""")


def _count_faults(work: Extraction) -> None:
    for name, fault, unit, count, total in work.db.rows("""
        SELECT *, sum(count) OVER (PARTITION BY concept) FROM (
            SELECT concept, fault, CASE WHEN fault = 'unit' THEN unit END, count(*) AS count FROM judged GROUP BY ALL
        ) ORDER BY ALL"""):
        concept = concepts()[name]
        if fault is None:
            continue
        problem = {
            "unit": f"in a unit that cannot be converted ({quoted(unit)})" if unit else "with no unit",
            "range": "outside the plausible {:g} to {:g}".format(*concept.range),
        }.get(fault, f"with {fault}")
        fate = "scored as the lowest dose" if concept.infusion and fault != "no readable time" else "left out"
        # Many words in the ventilation items, such as "Standby", rightly say nothing either way.
        is_worrying = count > _WORRYING * total and concept.span != "outcomes" and not concept.infusion
        work.checks.count(count, f"Entries of {concept.label} {problem}, {fate}", warn=is_worrying)
    unread = work.db.count("judged WHERE infusion AND fault NOT NULL")
    work.checks.count(unread, "Vasopressor rates that cannot be read, so that SOFA may be too low", warn=True)
