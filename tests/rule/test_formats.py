import json
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mosic_core.errors import InputError
from mosic_core.rule.criteria import Tree
from mosic_core.rule.drawing.dot import rule_dot
from mosic_core.rule.rule import load_rule, parse_rule
from mosic_core.rule.tree import Leaf, Split
from mosic_core.rule.words import criteria_lines, rule_text
from mosic_core.search.solve import find_rule
from mosic_core.settings import SearchSettings
from tests.support import training_from

ODD = '<b>"&amp;\\N'
FRAME = pd.DataFrame({"gcs": np.tile(np.arange(3, 13), 10), ODD: ["Female", "Male", "}; x"] * 33 + [None]})
IN, OUT = Leaf(score=1), Leaf(score=0)


@pytest.fixture(scope="module")
def rules():
    training = training_from(FRAME, FRAME.gcs, gate_weights=[0.1])
    asked = SearchSettings(limits=("exclude(gcs < 4)",), width=2, depth=2)
    return {model: find_rule(training, asked.but(model=model)).rule for model in ("tree", "mlp", "forest")}


@pytest.fixture(scope="module")
def drawn(rules):
    sex = Split(column=ODD, categories=("Female",), missing_is_yes=True, yes=IN, no=OUT)
    upper = Split(column="gcs", threshold=9, missing_is_yes=False, yes=IN, no=sex)
    return rules["tree"].but(
        criteria=Tree(root=Split(column="gcs", threshold=5, missing_is_yes=False, yes=OUT, no=upper))
    )


def test_the_words_name_each_column_once_and_say_where_missing_values_go(drawn):
    assert criteria_lines(drawn) == ["5 < gcs ≤ 9", f"gcs > 9 (or missing) and {ODD} is Female (or missing)"]


def test_the_text_has_the_exclusion_the_gate_and_the_simulated_label(drawn):
    for part in ("gcs below 4 are excluded", "between 1% and 99%", "SIMULATED", "not treatment advice"):
        assert part in rule_text(drawn)


def texts_in(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter() if element.tag.endswith("text")]


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz's dot is not installed")
def test_graphviz_shows_users_text_as_text(drawn):
    svg = subprocess.run(["dot", "-Tsvg"], input=rule_dot(drawn).encode(), capture_output=True, check=True).stdout
    for part in ("gcs ≤ 5", f"{ODD} is Female", "In the subgroup"):
        assert part in " ".join(texts_in(svg))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xff\x00", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[]", "not a MOSIC"),
        (b'{"format": 2}', "newer"),
    ],
    ids=["binary", "deep", "list", "newer"],
)
def test_a_file_that_is_no_rule_of_ours_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse_rule(content)


def test_a_rule_that_is_not_there_is_refused(tmp_path):
    with pytest.raises(InputError, match="Check the path"):
        load_rule(tmp_path / "rule.json")


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=400)
@given(
    st.sampled_from(["tree", "mlp", "forest"]),
    st.randoms(use_true_random=False),
    st.sampled_from(
        [None, -1, 0, 1e308, float("nan"), "", "gcs", "number", "category", "mean(gcs) <= 1", [], {}, [1], "gone"]
    ),
)
def test_a_damaged_rule_is_applied_or_refused_with_our_own_error(rules, model, random, damage):
    fields = json.loads(rules[model].to_json())
    container, key = random.choice(list(places(fields)))
    if damage == "gone":
        del container[key]
    else:
        container[key] = damage
    try:
        applied = parse_rule(json.dumps(fields).encode()).apply(FRAME)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert len(applied) == len(FRAME)
