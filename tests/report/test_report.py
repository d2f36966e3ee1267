import csv
import io
import json
from html.parser import HTMLParser

import numpy as np
import pytest
from plotly.offline import get_plotlyjs

from mosic_core.outputs.files import output_files
from mosic_core.report import figures
from tests.evidence.cohorts import ROLES, SEARCH, shared_study, study_of, ward

SCRIPT, IMAGE = "</script><script>window.hit=1</script>", "<img src=x onerror=window.hit=1>"
LINK, FORMULA = "<a href='x'>&amp;</a>", "=1+1 {{ 7*7 }}"


@pytest.fixture(scope="module")
def hostile():
    """A study with everything computed, whose names are all markup."""
    frame = ward().rename(columns={"lactate": LINK, "gcs": SCRIPT, "died": IMAGE, "drug": FORMULA})
    frame["unit"] = frame["unit"].replace({"cardiac": IMAGE, "medical": FORMULA})
    roles = ROLES.but(treatment=FORMULA, outcome=IMAGE)
    study = study_of(frame, roles=roles, name="<b>simulated")
    run = study.run(SEARCH.but(limits=(f"share(`{SCRIPT}` < 6) <= 10%",)))
    study.band(run, sizes=(0.6,))
    study.prices(run)
    study.stability(run, seeds=1, resamples=1)
    study.validate(run, run.rule.read(frame.iloc[:600], name=IMAGE))
    return study, run, output_files(study, run)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(html.replace(get_plotlyjs(), ""))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


def test_hostile_names_stay_text_in_the_report(hostile):
    page = Page(hostile[2]["report.html"].decode())
    assert page.tags.count("script") == 2 and not {"img", "a", "b", "link", "iframe"} & set(page.tags)
    assert not {"src", "href", "onerror"} & page.attributes
    assert all(name in page.text for name in (SCRIPT, IMAGE, LINK, FORMULA))


def test_the_patient_list_holds_only_numbers_and_the_two_split_names(hostile):
    header, *rows = csv.reader(io.StringIO(hostile[2]["patients.csv"].decode()))
    assert header == ["row", "split", "propensity", "in_subgroup"]
    assert [row[0] for row in rows] == [str(number) for number in range(1, 1201)]
    assert {(row[1], row[3]) for row in rows} == {(split, flag) for split in ("train", "holdout") for flag in "01"}
    assert all(0 < float(row[2]) < 1 for row in rows)


def test_the_report_has_every_section_and_no_patient(hostile):
    study, _, files = hostile
    text = Page(files["report.html"].decode()).text
    for part in ("Simulated data", "Limitations", "second cohort", "found again", "cross-fitting", "torch"):
        assert part in text
    assert study.cohort.fingerprint in text and "MRN7" not in text
    drawn = json.loads(text.split("Object.entries(")[1].split(")) {\n")[0])
    assert len(drawn) == 9
    for name in drawn.keys() - {"dynamics"}:  # whose points are steps of the search
        assert all(isinstance(trace["x"], list) and len(trace["x"]) <= 50 for trace in drawn[name]["data"])


def test_in_a_browser_the_report_draws_its_figures_unclipped_with_no_request_or_injection(hostile, browser, tmp_path):
    (report := tmp_path / "report.html").write_bytes(hostile[2]["report.html"])
    page, seen = browser.new_page(), []
    page.on("request", lambda request: seen.append(request.url))
    page.on("pageerror", lambda error: seen.append(str(error)))
    page.goto(report.as_uri())
    page.wait_for_function("() => document.querySelectorAll('.js-plotly-plot .xtitle').length >= 8")
    clipped = page.evaluate("""() => [...document.querySelectorAll('.js-plotly-plot text')].filter(text => {
        const box = text.getBoundingClientRect(), frame = text.closest('.js-plotly-plot').getBoundingClientRect();
        return box.width && (box.left < frame.left - 1 || box.right > frame.right + 1)
    }).map(text => text.textContent)""")
    assert seen == [report.as_uri()] and clipped == []
    assert page.evaluate("() => window.hit") is None and page.locator("svg a").count() == 0
    assert LINK in page.locator("#importance .ytick").all_text_contents()


def test_the_figures_of_single_patients_escape_names_too(hostile):
    study, run, _ = hostile
    swarm = figures.beeswarm(study.explanation(run))
    scatter = figures.effect_against_propensity(study.scores, study.members(run), study.question, 0.05)
    texts = [*swarm.layout.yaxis.ticktext, *(text for trace in swarm.data for text in trace.hovertext)]
    assert any("&lt;a href" in text for text in texts) and not any("<" in text for text in texts)
    assert [len(trace.x) for trace in scatter.data[:2]] == [run.holdout.rows - run.holdout.members, run.holdout.members]


def test_the_forest_plot_is_in_percentage_points_and_labels_the_training_estimate():
    study = shared_study()
    run = study.run(SEARCH)
    figure = figures.forest_plot(run.holdout.effects, study.question, training=run.train.effects)
    effect, drawn = run.holdout.effects.subgroup, figure.data[0]
    assert (drawn.x[0], drawn.x[0] + drawn.error_x.array[0]) == pytest.approx(
        (100 * effect.estimate, 100 * effect.high)
    )
    assert "percentage points" in figure.layout.xaxis.title.text and "optimistic" in figure.layout.yaxis.ticktext[-1]
    assert "Simulated" in [note.text for note in figure.layout.annotations]


def test_the_dynamics_show_both_phases_as_they_ran():
    study = shared_study()
    run = study.run(SEARCH)
    figure = figures.dynamics(run, study.question)
    assert [note.text for note in figure.layout.annotations][:2] == ["γ-GDA", "Finishing"]
    for phase in run.phases:
        assert any(np.array_equal(trace.y, 100 * np.array(phase.size)) for trace in figure.data)
