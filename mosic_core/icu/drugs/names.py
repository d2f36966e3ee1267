"""Which drug an order or administration is of, by its name or, failing that, its code."""

import difflib
import re
from collections import Counter, defaultdict
from functools import lru_cache

from mosic_core.common.phrases import listed
from mosic_core.icu.definitions import pharmacy
from mosic_core.icu.extraction import Extraction
from mosic_core.icu.protocol import Treatment

ANTIBIOTIC = "an antibiotic"
_AGREEMENT = 0.95  # of a code's named orders must be of one drug for the code to stand for it
_LIKENESS = 0.83  # two slips in "dexamethasone" pass, and "hydrocodone" does not


class Formulary:
    """The treatment's drugs and the antibiotics, with the codes that the source's own named orders give them."""

    def __init__(self, treatment: Treatment, named_codes: list[tuple[str, int, int]]) -> None:
        self._resembles = treatment.resembles
        self._spellings = {name: [word.lower() for word in (name, *it.brands)] for name, it in treatment.drugs.items()}
        # At the start of a word only, or prednisolone would be found in methylprednisolone.
        self._patterns = {
            drug: re.compile(rf"(?<![a-z])(?:{'|'.join(map(re.escape, words))})")
            for drug, words in self._spellings.items()
        }
        votes: dict[int, Counter[str | None]] = defaultdict(Counter)
        for name, code, count in named_codes:
            votes[code][self.drug(name, None) or (ANTIBIOTIC if self.is_antibiotic(name, None) else None)] += count
        leaders = {code: (*tally.most_common(1)[0], tally.total()) for code, tally in votes.items()}
        self._codes = {code: drug for code, (drug, most, total) in leaders.items() if most >= _AGREEMENT * total}
        self._codes |= dict.fromkeys(pharmacy().antibiotic_hicl, ANTIBIOTIC)
        self._codes |= {code: name for name, drug in treatment.drugs.items() for code in drug.hicl}
        self._shared = {code for code in votes.keys() - self._codes.keys() if votes[code].keys() & self._patterns}

    def drug(self, name: str | None, code: int | None) -> str | None:
        if name:
            return next((drug for drug, pattern in self._patterns.items() if pattern.search(name.lower())), None)
        return drug if code and (drug := self._codes.get(code)) in self._patterns else None

    def is_antibiotic(self, name: str | None, code: int | None) -> bool:
        if name:
            return bool(pharmacy().antibiotics.search(name.lower()))
        return code is not None and self._codes.get(code) == ANTIBIOTIC

    def is_shared(self, code: int | None) -> bool:
        """Whether the code is used both for one of the treatment's drugs and for others."""
        return code in self._shared

    def is_near_miss(self, name: str, code: int | None) -> bool:
        """Of a name that was not matched: whether it might have been meant."""
        if self.drug(None, code) or (self._resembles and re.search(self._resembles, name.lower())):
            return True
        known = tuple(word for words in self._spellings.values() for word in words)
        return any(_is_like(word, known) for word in re.findall(r"[a-z]{6,}", name.lower()))


@lru_cache(maxsize=2**16)
def is_local(name: str | None, route: str | None) -> bool:
    known = pharmacy()
    return bool(known.local_forms.search((name or "").lower()) or known.local_routes.search((route or "").lower()))


@lru_cache(maxsize=2**16)
def _is_like(word: str, known: tuple[str, ...]) -> bool:
    return bool(difflib.get_close_matches(word, known, 1, _LIKENESS))


def identify_drugs(work: Extraction) -> None:
    """Makes `known_orders` and `known_administrations`: those of the treatment's drugs or of antibiotics."""
    db, checks = work.db, work.checks
    named_codes = db.rows("SELECT name, code, count(*) FROM orders WHERE name NOT NULL AND code NOT NULL GROUP BY ALL")
    formulary = Formulary(work.protocol.treatment, named_codes)
    known, missed, tally = [], Counter[str](), Counter[str]()
    for name, code, route, count in db.rows("SELECT name, code, route, count(*) FROM orders GROUP BY ALL"):
        drug, is_antibiotic = formulary.drug(name, code), formulary.is_antibiotic(name, code)
        if is_local(name, route):
            tally["local"] += count * bool(drug)
        elif drug or is_antibiotic:
            known.append((name, code, route, drug, is_antibiotic))
            tally["by code"] += count * bool(drug and not name)
            tally["odd route"] += count * bool(drug and not pharmacy().systemic_routes.search((route or "").lower()))
        elif not name:
            tally["shared" if formulary.is_shared(code) else "no code" if code is None else "other"] += count
        elif formulary.is_near_miss(name, code):
            missed[name.strip().lower()] += count
    checks.count(tally["local"], "Orders of the treatment for the eye, ear, skin or another local route, left out")
    checks.count(tally["by code"], "Orders of the treatment with no drug name, known by their HICL code")
    checks.count(tally["odd route"], "Orders of the treatment with no recognised route, taken as systemic")
    checks.count(tally["shared"], "Orders with no name and a code that the treatment shares, left out", warn=True)
    checks.count(tally["no code"], "Orders with neither a drug name nor a code, left out", warn=True)
    likeliest = listed(sorted(missed, key=lambda name: (-missed[name], name)))
    checks.count(missed.total(), f"Orders that resemble the treatment but are not among its drugs ({likeliest})", True)

    columns = {"name": "VARCHAR", "code": "BIGINT", "route": "VARCHAR", "drug": "VARCHAR", "is_antibiotic": "BOOLEAN"}
    db.put("products", columns, known)
    db.run("""
        CREATE TABLE known_orders AS SELECT o.*, drug, is_antibiotic FROM orders o JOIN products p
        ON (o.name IS NOT DISTINCT FROM p.name) AND (o.code IS NOT DISTINCT FROM p.code)
            AND (o.route IS NOT DISTINCT FROM p.route)""")
    names = [name for (name,) in db.rows("SELECT DISTINCT name FROM administrations WHERE was_given")]
    given = [(name, drug) for name in names if (drug := formulary.drug(name, None)) and not is_local(name, None)]
    db.put("products", {"name": "VARCHAR", "drug": "VARCHAR"}, given)
    db.run("CREATE TABLE known_administrations AS FROM administrations JOIN products USING (name) WHERE was_given")
