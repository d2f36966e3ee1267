"""The files of a result, arranged by where they are going. Each is made when its button is pressed."""

from typing import Any

import streamlit as st

from mosic_core.errors import InputError
from mosic_core.evidence.findings import Findings
from mosic_core.evidence.overview import Overview
from mosic_core.outputs.files import CARD, FIGURES, MANUSCRIPT, Makers, stamped_rule, summary_makers, zipped
from mosic_core.report.stamp import Stamp
from mosic_core.rule.criteria import Tree
from mosic_core.rule.rule import Rule
from mosic_core.rule.sql.dialects import DIALECTS
from mosic_core.rule.sql.query import bedside_sql
from mosic_core.rule.words import columns_sentence
from pages.shared import show

_FOR_PROGRAMS = {
    "rule.json": "The rule, for “mosic apply”",
    "rule.sql": "The query with the exact overlap gate",
    "rule.dot": "The tree, for Graphviz",
    "patients.csv": "Each row's split and membership",
    "result.json": "Every estimate",
    "study.toml": "The settings, for “mosic fit --study”",
}
_NO_TREE = "Only a tree can be {}. Choose Tree on the Subgroup page, or apply this rule with rule.json."


def what_the_files_say(overview: Overview, findings: Findings) -> None:
    stamp = Stamp.of(overview, findings)
    caution = f" {' '.join(stamp.objections)} The files say so." if stamp.objections else ""
    show.card(stamp.answer.tone, stamp.answer.detail + caution, stamp.answer.title)


def downloads(overview: Overview, findings: Findings, makers: Makers | None = None, ready: bool = True) -> None:
    """Without `makers`, the files that need no patient data. The journal's are held back until they are `ready`."""
    makers = makers or summary_makers(overview, findings)
    rule, stamp = stamped_rule(overview, findings), Stamp.of(overview, findings)
    ward, database, journal = st.columns(3, border=True)
    with ward:
        _for_the_ward(rule, makers)
    with database:
        query = _for_the_database(rule)
    with journal:
        _for_the_journal(makers, ready)

    def everything() -> bytes:
        about = f"{stamp.answer}\n{' '.join([*stamp.cautions, stamp.origin])}\n".encode("utf-8", "replace")
        return zipped({"README.txt": about, **{name: make() for name, make in (makers | query).items()}})

    with st.container(horizontal=True):
        name = "mosic-simulated-result.zip" if stamp.simulated else "mosic-result.zip"
        _button("Download everything", name, {name: everything}, width="content", disabled=not ready)
        with st.popover("Files for programs"):
            for name, about in _FOR_PROGRAMS.items():
                if name in makers:
                    _button(f"{about} ({name})", name, makers, width="content", type="tertiary")


def _for_the_ward(rule: Rule, makers: Makers) -> None:
    st.subheader("For the ward", anchor=False)
    if CARD in makers:
        _button("One-page card (PDF)", CARD, makers, type="primary")
    _button("The rule in words", "rule.txt", makers)
    show.aside(columns_sentence(rule) if CARD in makers else _NO_TREE.format("followed by hand"))


def _for_the_database(rule: Rule) -> Makers:
    """Returns the query as it was chosen, if there is one."""
    st.subheader("For the database", anchor=False)
    if not isinstance(rule.criteria, Tree):
        show.aside(_NO_TREE.format("written as a query"))
        return {}
    button, (left, right) = st.container(), st.columns(2)
    titles = {dialect.title: key for key, dialect in DIALECTS.items()}
    dialect = titles[left.selectbox("Database", titles, key="sql dialect", persist_state="session")]
    table = right.text_input("Table", "cohort", key="sql table", live=True, persist_state="session")
    try:
        text = bedside_sql(rule, dialect, table)
    except InputError as error:
        show.problem(str(error))
        return {}
    query: Makers = {(name := f"rule-{dialect}.sql"): lambda: text.encode("utf-8", "replace")}
    with button:
        _button("The query (SQL)", name, query, type="primary")
    with st.popover("Read it first", width="stretch"):
        st.code(text, "sql", width=680)
    return query


def _for_the_journal(makers: Makers, ready: bool) -> None:
    st.subheader("For the journal", anchor=False)
    _button("Manuscript (Word)", MANUSCRIPT, makers, type="primary", disabled=not ready)
    _button("Figures (SVG and PNG)", FIGURES, makers, disabled=not ready)
    _button("Report (HTML)", "report.html", makers, disabled=not ready)
    show.aside("Methods, results, Table 1 and the flow of patients. They hold no patient's row.")


def _button(label: str, name: str, makers: Makers, **look: Any) -> None:
    look = {"width": "stretch", "icon": ":material/download:", **look}
    st.download_button(show.literal(label), makers[name], name, key=f"download {name}", on_click="ignore", **look)
