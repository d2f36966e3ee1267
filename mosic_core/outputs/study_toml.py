"""study.toml: the settings that reproduce a result, and the cohort that they were used on."""

import tomllib
from pathlib import Path
from typing import Literal

import tomli_w
from pydantic import ValidationError

from mosic_core.errors import InputError
from mosic_core.evidence.overview import Overview
from mosic_core.reading.sources import bare_name
from mosic_core.settings import SearchSettings, Settings, explain

FORMAT = 1
_MAX_BYTES = 2**21


class StudyToml(Settings):
    format: Literal[1] = 1
    cohort: str | None = None
    fingerprint: str | None = None


def study_toml(overview: Overview, search: SearchSettings, source: str | None = None) -> str:
    """Every setting is written, so that a later change of default cannot change the result."""
    origin = {"format": FORMAT, "cohort": source or overview.question.cohort, "fingerprint": overview.fingerprint}
    fields = overview.settings(search).model_dump(mode="json", exclude_none=True)
    return "# mosic fit --study study.toml --out DIR\n" + tomli_w.dumps(origin | fields)


def read_study_toml(path: Path) -> StudyToml:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"The settings “{path}” cannot be opened ({error.strerror}). Check the path.") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"“{path}” is too large to be settings. Choose the study.toml of an earlier result.")
    try:
        fields = tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"“{path}” is not valid TOML ({error}). Choose a study.toml, or correct it.") from None
    if isinstance(version := fields.get("format"), int) and version > FORMAT:
        raise InputError(f"“{path}” has format {version}, from a newer MOSIC; this one reads {FORMAT}. Update MOSIC.")
    try:
        settings = StudyToml.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"The settings in “{path}” cannot be used: {explain(error)}. Correct the file.") from None
    if not settings.reading.dictionary:
        return settings
    beside = path.resolve().parent / Path(settings.reading.dictionary).expanduser()
    return settings.but(reading=settings.reading.but(dictionary=str(beside)))


def find_cohort(named: str | None, settings_file: Path) -> Path:
    """Where the file was or, since folders get moved, by its name near the settings."""
    if named:
        folder, name = settings_file.resolve().parent, bare_name(named)
        for place in (folder / named, Path(named), folder / name, folder.parent / name, Path(name)):
            try:
                if place.is_file():
                    return place
            except OSError:
                continue
    lacking = f"names the cohort “{named}”, which is not there" if named else "names no cohort"
    raise InputError(f"“{settings_file}” {lacking}. Give the file too: mosic fit COHORT --study {settings_file.name}")
