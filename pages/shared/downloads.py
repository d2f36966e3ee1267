"""A button for each file of a result, and one for them all."""

import io
import zipfile
from collections.abc import Mapping

import streamlit as st

from pages.shared import show

_ABOUT = {
    "report.html": "The whole analysis on one page that prints. It holds no patient rows.",
    "rule.txt": "The rule in words.",
    "rule.json": "The rule for programs, and for “mosic apply”.",
    "rule.sql": "The rule as a query, for DuckDB or SQLite.",
    "rule.dot": "The tree, for Graphviz.",
    "patients.csv": "Each row's split, propensity and membership.",
    "result.json": "The figures, for scripts.",
    "study.toml": "The settings, for “mosic fit --study”.",
}
_PER_ROW = 4


def download_buttons(files: Mapping[str, bytes], simulated: bool) -> None:
    name = "mosic-simulated-result.zip" if simulated else "mosic-result.zip"
    st.download_button(
        "Download everything", lambda: _zipped(files), name, "application/zip", type="primary", on_click="ignore"
    )
    names = [name for name in _ABOUT if name in files]
    for start in range(0, len(names), _PER_ROW):
        for column, name in zip(st.columns(_PER_ROW), names[start : start + _PER_ROW], strict=False):
            with column.container(border=True, height="stretch"):
                st.download_button(name, files[name], name, icon=":material/download:", on_click="ignore")
                show.aside(_ABOUT[name])


def _zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()
