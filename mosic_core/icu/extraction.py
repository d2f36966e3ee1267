"""One build in progress, and the tables through which an adapter hands its source to the engine.

`hour` always counts from the stay's admission to the ICU.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from mosic_core.errors import InputError
from mosic_core.icu.checks import Checks
from mosic_core.icu.database import Database, first_line
from mosic_core.icu.definitions import Source
from mosic_core.icu.protocol import Protocol

READING_SHARE = 0.9  # of the whole work

SCHEMA = """
    CREATE TABLE stays (
        stay_id BIGINT, patient_id VARCHAR, admission_id BIGINT, hospital VARCHAR,
        age DOUBLE, sex VARCHAR, weight DOUBLE,
        is_complete BOOLEAN,  -- its times, its patient and its admission are all there
        is_icu BOOLEAN DEFAULT true,
        timeline BIGINT, began DOUBLE,  -- stays can be put in order only within a timeline
        hospital_start DOUBLE, icu_end DOUBLE, hospital_end DOUBLE,
        death DOUBLE, death_date DOUBLE,  -- the second is the start of the day, where only the day is known
        died_in_hospital BOOLEAN,  -- null if it is not known
        scored_until DOUBLE  -- how long SOFA is needed
    );
    CREATE TABLE charted (stay_id BIGINT, hour DOUBLE, until DOUBLE, concept VARCHAR, value DOUBLE, unit VARCHAR);
    CREATE TABLE orders (
        stay_id BIGINT, hour DOUBLE, stop DOUBLE, name VARCHAR, code BIGINT, route VARCHAR,
        dose VARCHAR, frequency VARCHAR, cancelled BOOLEAN DEFAULT false, as_needed BOOLEAN
    );
    CREATE TABLE administrations (
        stay_id BIGINT, hour DOUBLE, record VARCHAR, name VARCHAR, was_given BOOLEAN,
        is_full_record BOOLEAN  -- it is from a record of every drug, so that a drug's absence means something
    );
    CREATE VIEW doses_given AS SELECT '' AS record, '' AS dose, '' AS route WHERE false;
    CREATE TABLE infection_signs (
        stay_id BIGINT, hour DOUBLE, until DOUBLE,
        suffices BOOLEAN DEFAULT false  -- it needs no antibiotic beside it
    );
    CREATE TABLE diagnoses (stay_id BIGINT, system VARCHAR, code VARCHAR, known_before BOOLEAN, this_admission BOOLEAN);

    -- Sums of decimals, unlike those of doubles, do not depend on the order of the rows.
    CREATE MACRO exact(value) AS value::DECIMAL(18, 6);
"""


@dataclass(frozen=True)
class Extraction:
    db: Database
    source: Source
    protocol: Protocol
    files: dict[str, Path]
    checks: Checks

    @contextmanager
    def reading(self, *tables: str) -> Iterator[None]:
        """A step that scans these raw tables, and so may find them damaged."""
        paths = [self.files[table] for table in tables if table in self.files]
        share = sum(path.stat().st_size for path in paths) / sum(path.stat().st_size for path in self.files.values())
        self.db.begin(f"Reading {tables[0]}", READING_SHARE * share)
        try:
            yield
        except (duckdb.IOException, duckdb.InvalidInputException) as error:
            named = [path for path in paths if path.name in str(error)] or paths
            raise InputError(
                f"{' or '.join(f'“{path}”' for path in named) or 'A table'} cannot be read ({first_line(error)}). "
                "If it is damaged or cut short, download it again; if the disk is full, free some space."
            ) from None
