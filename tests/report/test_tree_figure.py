"""The tree on the screen, whose layout is our own."""

import re
from itertools import combinations

import numpy as np
import pytest

from mosic_core.report.figures.tree import tree_dot
from mosic_core.rule.tree import paths
from tests.rule.random_rules import columns_of, patients, read, rule_of, tree


def boxes_in(dot):
    """Left, right, bottom and top, in points."""
    for height, x, y, width in re.findall(r'height=([\d.]+) .*pos="([-\d.]+),([-\d.]+)" width=([\d.]+)', dot):
        across, up = 36 * float(width), 36 * float(height)
        yield float(x) - across, float(x) + across, float(y) - up, float(y) + up


@pytest.mark.parametrize("seed", range(12))
def test_every_question_and_leaf_has_a_box_and_no_two_boxes_overlap(seed):
    rng = np.random.default_rng(seed)
    frame = read(patients(rng))
    root = tree(rng, frame, columns_of(frame), depth=5)
    leaves = len(list(paths(root)))
    captions = [["9/50 treated, 12/48 not", "−7.0 points (−23.1 to +9.1)"]] * leaves if seed % 2 else None
    drawn = list(boxes_in(tree_dot(rule_of(frame, root), captions)))
    assert len(drawn) == 2 * leaves - 1
    for one, other in combinations(drawn, 2):
        assert one[1] <= other[0] or other[1] <= one[0] or one[3] <= other[2] or other[3] <= one[2]
