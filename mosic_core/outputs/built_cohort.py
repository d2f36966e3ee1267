"""The files of `mosic build`, written all or none."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pandas as pd
import tomli_w

from mosic_core.common.folders import scratch_folder
from mosic_core.common.progress import Progress, silent
from mosic_core.errors import InputError
from mosic_core.icu.build import Built, build
from mosic_core.icu.dictionary import dictionary
from mosic_core.icu.protocol import load_protocol
from mosic_core.outputs.spreadsheet import to_csv
from mosic_core.outputs.study_toml import FORMAT
from mosic_core.outputs.writing import check_destination, write_files

COHORT, DICTIONARY, CHECKS, STUDY = "cohort.csv", "dictionary.csv", "checks.csv", "study.toml"
NAMES = (COHORT, "attrition.csv", DICTIONARY, CHECKS, "protocol_used.toml", STUDY)


def build_into(
    out: Path,
    source: str,
    folder: Path,
    protocol: str | Path,
    intubated_gcs: str | None = None,
    progress: Progress = silent,
) -> Built:
    chosen = load_protocol(protocol, intubated_gcs)
    check_destination(out, NAMES, [Path(protocol).expanduser()])
    if (out / "rule.json").exists() and not (out / "attrition.csv").exists():
        raise InputError(f"“{out}” holds a result, whose {STUDY} would be lost. Choose another folder.")
    with _scratch_in(out) as scratch:
        built = build(source, folder, chosen, scratch, progress)
        progress(1.0, "Writing the cohort")
        write_files(out, _files(built))
    return built


def _files(built: Built) -> dict[str, bytes]:
    checks = pd.DataFrame(
        [("warning" if check.is_warning else "note", check.finding, check.count) for check in built.checks],
        columns=["level", "finding", "count"],
    )
    # The names are relative, so that the folder can be moved.
    study = {"format": FORMAT, "cohort": COHORT, "reading": {"dictionary": DICTIONARY}}
    study |= built.settings.model_dump(mode="json", exclude_defaults=True)
    protocol = built.protocol.model_dump(mode="json", exclude_none=True)
    contents: tuple[bytes | str, ...] = (
        to_csv(built.cohort),
        to_csv(pd.DataFrame([dict(step) for step in built.attrition])),
        to_csv(dictionary(built.protocol)),
        to_csv(checks.astype({"count": "Int64"})),
        f"# What {COHORT} was built with, from {built.source}. Edit a copy for --protocol.\n{tomli_w.dumps(protocol)}",
        f"# mosic fit --study {STUDY} --out DIR\n{tomli_w.dumps(study)}",
    )
    return {name: text.encode() if isinstance(text, str) else text for name, text in zip(NAMES, contents, strict=True)}


@contextmanager
def _scratch_in(out: Path) -> Iterator[Path]:
    """What spills is patient data, so it stays in the output folder. Folders made for nothing are removed."""
    with ExitStack() as undo:
        try:
            for place in reversed([place for place in (out, *out.parents) if not place.exists()]):
                place.mkdir()
                undo.callback(_remove_if_empty, place)
            scratch = scratch_folder(out)
        except OSError as error:
            raise InputError(f"Nothing can be saved in “{out}” ({error.strerror}). Choose another folder.") from None
        undo.callback(shutil.rmtree, scratch, ignore_errors=True)
        yield scratch


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
