"""Each stay's arm. Nothing that happens after the treatment's window has a say in it."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from mosic_core.icu.drugs.doses import DAY, Schedule, amount, is_as_needed, most_in_a_day, schedule
from mosic_core.icu.drugs.names import is_local
from mosic_core.icu.extraction import Extraction
from mosic_core.icu.protocol import Treatment

# Each finding, and whether it is worth a warning.
_CANCELLED = "Orders of the treatment that were cancelled, left out", False
_BACKWARDS = "Orders of the treatment that stop before they start, left out", False
_AS_NEEDED = "Orders of the treatment to be given as needed, left out", False
_NO_TIME = "Orders of the treatment with no readable start, left out", True
_NOT_GIVEN = "Orders of the treatment that eMAR shows were not given in the window, left out", False
_NO_FREQUENCY = "Orders of the treatment with no readable frequency, taken as a single dose", False
_NO_DOSE = "Orders of the treatment with no readable dose", True
_TOO_LITTLE = "Stays with some of the treatment but less than its daily dose, taken as controls", False


@dataclass
class _Exposure:
    """Doses are (hour, amount), in the protocol's common unit."""

    began_earlier: bool = False
    ordered: list[tuple[float, float]] = field(default_factory=list)
    given: list[tuple[float, float]] = field(default_factory=list)
    drugs_ordered: set[str] = field(default_factory=set)
    drugs_given: set[str] = field(default_factory=set)
    given_unmeasured: set[str] = field(default_factory=set)
    ordered_unmeasured: bool = False

    def is_treated(self, treatment: Treatment) -> bool | None:
        """None if it turns on a dose that cannot be read."""
        if not (self.drugs_ordered or self.drugs_given):
            return False
        daily = max(most_in_a_day(doses, treatment.window[1]) for doses in (self.ordered, self.given))
        if round(daily, 6) >= treatment.daily_dose:
            return True
        return None if self.ordered_unmeasured or self.given_unmeasured - self.drugs_ordered else False


def assign_arms(work: Extraction) -> None:
    """Makes `arms`, with a row for each stay that had any of the drugs."""
    treatment = work.protocol.treatment
    stays: dict[int, _Exposure] = defaultdict(_Exposure)
    tally = Counter[tuple[str, bool]]()
    _add_administrations(work, stays)
    _add_orders(work, stays, tally)
    arms = [(stay, had.began_earlier, had.is_treated(treatment)) for stay, had in stays.items()]
    tally[_TOO_LITTLE] = sum(
        treated is False and not earlier and bool(stays[stay].drugs_ordered or stays[stay].drugs_given)
        for stay, earlier, treated in arms
    )
    for (finding, warn), count in sorted(tally.items()):
        work.checks.count(count, finding, warn)
    work.db.put("arms", {"stay_id": "BIGINT", "began_earlier": "BOOLEAN", "treated": "BOOLEAN"}, arms)


def _add_administrations(work: Extraction, stays: dict[int, _Exposure]) -> None:
    treatment = work.protocol.treatment
    with work.reading("emar_detail"):
        records = work.db.rows("""
            SELECT stay_id, hour, name, drug, doses, route FROM known_administrations LEFT JOIN (
                SELECT record, list(dose) FILTER (dose NOT NULL) AS doses, max(route) AS route FROM doses_given
                WHERE record IN (SELECT record FROM known_administrations) GROUP BY ALL
            ) USING (record)""")
    for stay, hour, name, drug, doses, route in records:
        if is_local(name, route):
            continue
        had = stays[stay]
        if hour < treatment.window[0]:
            had.began_earlier = True
            continue
        had.drugs_given.add(drug)
        sizes = [amount(dose, name, treatment.unit) for dose in doses or [None]]  # one for each tablet or vial
        had.given += [(hour, size * treatment.drugs[drug].factor) for size in sizes if size]
        if None in sizes:
            had.given_unmeasured.add(drug)


def _add_orders(work: Extraction, stays: dict[int, _Exposure], tally: Counter[tuple[str, bool]]) -> None:
    treatment = work.protocol.treatment
    opens, closes = treatment.window
    orders = work.db.rows(
        """
        SELECT DISTINCT  -- an order entered twice is one order
            stay_id, hour, stop, name, drug, dose, frequency, cancelled, as_needed, hour <= last_record
        FROM known_orders LEFT JOIN (
            SELECT stay_id, max(hour) AS last_record FROM administrations WHERE is_full_record GROUP BY ALL
        ) USING (stay_id)
        WHERE drug NOT NULL AND coalesce(hour <= $closes, true)""",
        closes=closes,
    )
    for stay, hour, stop, name, drug, dose, frequency, cancelled, as_needed, is_on_record in orders:
        had = stays[stay]
        if cancelled:
            tally[_CANCELLED] += 1
        elif hour is None:
            tally[_NO_TIME] += 1
        elif stop is not None and stop < hour:
            tally[_BACKWARDS] += 1
        elif as_needed or is_as_needed(frequency):
            tally[_AS_NEEDED] += 1
        elif hour < opens:
            had.began_earlier = True
        elif treatment.confirm_orders and is_on_record and drug not in had.drugs_given:
            tally[_NOT_GIVEN] += 1
        elif (size := amount(dose, name, treatment.unit)) is None:
            had.drugs_ordered.add(drug)
            had.ordered_unmeasured = True
            tally[_NO_DOSE] += treatment.daily_dose > 0
        elif size:
            had.drugs_ordered.add(drug)
            tally[_NO_FREQUENCY] += schedule(frequency) is None
            # A stop after the window may be the patient's death, so such an order counts as it was written.
            until = stop if stop is not None and stop <= closes else math.inf
            hours = (schedule(frequency) or Schedule()).hours(hour, min(until, closes + DAY))
            had.ordered += [(due, size * treatment.drugs[drug].factor) for due in hours]
