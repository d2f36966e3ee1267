import io
from xml.etree import ElementTree

import matplotlib
import pytest
from PIL import Image

from mosic_core.cohort.model import Dropped
from mosic_core.evidence.estimates import Effects
from mosic_core.report import wording
from mosic_core.report.documents.sections import Sections
from mosic_core.report.printed.lettering import shortened, width_of, wrapped
from mosic_core.report.printed.sheet import house_style
from mosic_core.settings import AttritionStep
from tests.report.results import FORMULA, drawn, hostile, labelled, released, with_full_tree, words_of

LONG = "Highest arterial lactate concentration in the first 24 hours after admission to intensive care"


def text_of(svg):
    return " ".join(each.text for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text"))


def wordy():
    overview, findings = labelled(*released(), lactate=(LONG, "mmol/L"), age=("Возраст", "лет"), gcs=("W" * 90, None))
    return overview, with_full_tree(findings, 4)


@pytest.mark.parametrize("result", [hostile, wordy])
def test_every_figure_has_data_and_no_words_clipped_or_overlapping(result):
    for name, plate in Sections(*result()).plates.items():
        figure, faults = drawn(plate.stamped)
        assert (name, faults) == (name, [])
        assert all(axes.has_data() for axes in figure.axes), name
        assert wording.SIMULATED in words_of(figure)


def test_a_figure_with_nothing_to_show_is_left_out():
    overview, findings = hostile()
    nothing = Effects(**dict.fromkeys(Effects.model_fields))
    run = findings.run.but(phases=(), holdout=findings.run.holdout.but(effects=nothing))
    bare = findings.but(run=run, curve=(), importance={"age": 0}, evidence=findings.evidence.but(balance=None))
    trial = overview.model_copy(update={"scoring": overview.scoring.but(randomised=True)})
    lost = Sections(overview, findings).plates.keys() - Sections(trial, bare).plates.keys()
    assert lost == {"effects", "effect-by-size", "importance", "balance", "search", "overlap"}


def test_the_forest_plot_is_in_percentage_points_with_benefit_on_the_side_that_it_says():
    overview, findings = hostile()
    figure, _ = drawn(Sections(overview, findings).plates["effects"].draw)
    effect, (interval, point, *_) = findings.run.holdout.effects.subgroup, figure.axes[0].lines
    assert [*interval.get_xdata(), *point.get_xdata()] == [100 * x for x in (effect.low, effect.high, effect.estimate)]
    assert effect.high < 0 and "← Favours treatment" in words_of(figure)


def test_the_quarters_are_drawn_on_both_scales_and_the_ranking_ends_at_everyone():
    overview, findings = hostile()
    plates, whole = Sections(overview, findings).plates, findings.whole_cohort
    absolute, relative = drawn(plates["risk-groups"].draw)[0].axes
    for axes, scale, part in ((absolute, 100, "effect"), (relative, 1, "ratio")):
        points = [line.get_ydata()[0] for line in axes.lines if line.get_marker() == "s"]
        assert points == [scale * getattr(group, part).estimate for group in whole.risk_groups]
    assert relative.get_yscale() == "log" and 1 in relative.get_yticks()
    curve = drawn(plates["rate"].draw)[0].axes[0].lines[0].get_xydata().tolist()
    assert curve == [*([100 * point.share, 100 * point.gain.estimate] for point in whole.ranking.curve), [100, 0]]


def test_the_flow_accounts_for_every_row_from_the_source_to_the_split():
    overview, findings = released()
    used = overview.rows_used
    steps = [("ICU stays", used + 5000), ("Adults", used + 4300), ("With sepsis", used + 47)]
    roles = overview.roles.but(attrition=[AttritionStep(step=step, remaining=left) for step, left in steps])
    dropped = (Dropped("not eligible", {"Yes": 10, "No": 30}), Dropped(LONG, {"No": 7}))
    overview = overview.model_copy(update={"roles": roles, "dropped": dropped, "rows_read": used + 47})
    figure, faults = drawn(Sections(overview, findings).plates["flow"].draw)
    counts = [
        int(text.get_text().split("=")[1].strip("\xa0)").replace(",", ""))
        for text in figure.texts
        if "=" in text.get_text()
    ]
    assert counts[:7] == [used + 5000, 700, used + 4300, 4253, used + 47, 47, used] and sum(counts[7:]) == used
    assert "40: not eligible (Yes: 10; No: 30)" in words_of(figure) and not faults


def test_dollars_are_not_read_as_mathematics_and_the_callers_settings_are_neither_used_nor_changed():
    overview, findings = labelled(*released(), age=(FORMULA, None), lactate=("$x^2$", None))
    plate = Sections(overview, findings).plates["balance"]
    usual = plate.file("svg")
    assert FORMULA in text_of(usual) and "$x^2$" in text_of(usual)
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path", "savefig.bbox": "tight"}):
        assert plate.file("svg") == usual
        assert matplotlib.rcParams["text.usetex"] and matplotlib.rcParams["svg.fonttype"] == "path"


@pytest.mark.filterwarnings("error")
def test_other_scripts_stay_intact_in_the_svg_and_the_png_is_fit_for_print():
    labels = {"age": ("年齢 العمر आयु", None), "lactate": ("Λακτικό\x00\x1b 🩸", None)}
    plate = Sections(*labelled(*released(), **labels)).plates["balance"]
    assert all(label in text_of(plate.file("svg")) for label in ("年齢 العمر आयु", "Λακτικό 🩸"))
    image = Image.open(io.BytesIO(plate.file("png")))
    assert round(image.info["dpi"][0]) == 300 and round(25.4 * image.width / 300) == 170


def test_wrapping_loses_no_letter_and_keeps_a_threshold_with_its_sign():
    with house_style():
        for text in (LONG, "X" * 200, "乳酸" * 40, "Mean arterial pressure ≤ 65 mmHg"):
            for width in range(40, 200, 7):
                lines = wrapped(text, width, 8)
                assert "".join(lines).replace(" ", "") == text.replace(" ", "")
                assert all(width_of(line, 8) <= width and not line.endswith("≤") for line in lines)
        assert shortened(f"{LONG}, day 1", 120, 8) != shortened(f"{LONG}, day 2", 120, 8)
