"""Let the clinician have their say: change or round a threshold, or remove a question, and have that rule judged."""

from functools import partial

import streamlit as st

from mosic_core.cohort.design import CategoryColumn, NumberColumn
from mosic_core.evidence.run import Run
from mosic_core.rule.criteria import Tree
from mosic_core.rule.editing import condition_of, edited, questions, rounded
from mosic_core.rule.rule import Rule
from mosic_core.rule.tree import Node, Place, Split, paths
from mosic_core.rule.words import path_text, question
from mosic_core.study import Study
from pages.shared import show
from pages.shared.workspace import workspace

_WIDTH = 640  # pixels
_FATES = {"ask": "Keep this question", "yes": "Remove it: all go to yes", "no": "Remove it: all go to no"}


@st.fragment
def edit_rule(study: Study, run: Run) -> None:
    rule = run.rule
    if not isinstance(rule.criteria, Tree):
        show.aside("Only a tree can be edited. Choose one, or type a subgroup of your own.")
        return
    root = rule.criteria.root
    with st.container(width=_WIDTH, gap="xsmall"):
        changes = {place: _row(rule, root, place, split) for place, split in questions(root)}

    def change(place: Place, split: Split) -> Node:
        fields, fate = changes[place]
        return split.but(**fields) if fate == "ask" else split.branch(fate == "yes")

    mine = edited(root, change)
    members = rule.but(criteria=Tree(root=mine)).membership(study.training.frame).in_subgroup
    ready = mine != root and bool(members.any())
    with st.container(horizontal=True, vertical_alignment="center"):
        judge = st.button("Judge this rule", type="primary", disabled=not ready)
        st.button("Round the thresholds", on_click=_round, args=(rule, root))
    show.aside(
        f"It takes in {members.mean():.0%} of the training patients. Judging it checks the limits, and counts as "
        "one more look at the held-out patients."
    )
    if judge and ready:
        workspace().set_search(subgroup=condition_of(mine, rule.columns))
        st.rerun()


def _row(rule: Rule, root: Node, place: Place, split: Split) -> tuple[dict[str, object], str]:
    """The question's new fields, and whether it is still asked."""
    glossary, column, key = rule.context.glossary, rule.column(split.column), _key(root, place)
    way = next(path for path, _ in paths(root) if tuple(answer for _, answer in path[: len(place)]) == place)
    asked_of = show.literal(f"Asked of: {path_text(way[: len(place)], rule)}")
    heading = show.literal(glossary.heading(split.column))
    value, fate = st.columns([3, 2], vertical_alignment="bottom")
    fields: dict[str, object] = {}
    if split.threshold is not None:
        now = st.session_state.get(key, split.threshold)
        box = show.tied(f"{key} box", now, partial(st.session_state.__setitem__, key))
        label = f"{heading} {'below' if split.strict else 'at most'}"
        fields["threshold"] = value.number_input(
            label, value=now, step=_step(split.threshold), format="%g", help=asked_of, **box
        )
    elif split.categories is not None and isinstance(column, CategoryColumn):
        chosen = value.multiselect(f"{heading} is one of", column.categories, split.categories, help=asked_of, key=key)
        fields["categories"] = tuple(sorted(chosen, key=column.categories.index))
    else:
        with value:
            show.text(question(split, rule))
    label = show.literal(f"What to do with {question(split, rule)}")
    return fields, fate.selectbox(label, _FATES, 0, _FATES.__getitem__, label_visibility="collapsed", key=f"{key} fate")


def _round(rule: Rule, root: Node) -> None:
    for place, split in questions(root):
        column, key = rule.column(split.column), _key(root, place)
        if split.threshold is not None and isinstance(column, NumberColumn):
            st.session_state[key] = rounded(float(st.session_state.get(key, split.threshold)), column)


def _step(threshold: float) -> float:
    """One in its last decimal."""
    return 10.0 ** -len(f"{threshold:f}".rstrip("0").partition(".")[2])


def _key(root: Node, place: Place) -> str:
    return workspace().key("edit", hash(root), place)
