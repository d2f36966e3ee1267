"""Results to print, and a way to see whether a drawing can be read."""

from functools import cache
from itertools import combinations, count
from pathlib import Path

from matplotlib.backends.backend_agg import FigureCanvasAgg

from mosic_core.evidence.subgroup.leaves import LeafEvidence
from mosic_core.outputs.archive import parse_study
from mosic_core.reading.glossary import Glossary, Term
from mosic_core.report.printed.sheet import WIDTH, Sheet, house_style
from mosic_core.rule.criteria import Tree
from mosic_core.rule.tree import Leaf, Split
from tests.evidence.cohorts import ROLES, SEARCH, study_of, ward

SCRIPT, IMAGE = "</script><script>window.hit=1</script>", "<img src=x onerror=window.hit=1>"
LINK, FORMULA = "<a href='x'>&amp;</a>", r"=1+1 {{ 7*7 }} $\frac{$"
RELEASED = Path(__file__).parents[1] / "samples" / "format1" / "study.mosic"


@cache
def hostile_study():
    """A study with everything computed, whose names are all markup. Its subgroup clearly benefits."""
    frame = ward(1800).rename(columns={"lactate": LINK, "gcs": SCRIPT, "died": IMAGE, "drug": FORMULA})
    frame["unit"] = frame["unit"].replace({"cardiac": IMAGE, "medical": FORMULA})
    study = study_of(frame, roles=ROLES.but(treatment=FORMULA, outcome=IMAGE), name="<b>simulated")
    run = study.run(SEARCH.but(limits=(f"share(`{SCRIPT}` < 6) <= 20%",)))
    study.band(run, sizes=(0.6,))
    study.prices(run)
    study.explanation(run)
    study.stability(run, seeds=1, resamples=1)
    study.validate(run, run.rule.read(frame.iloc[:600], name=IMAGE))
    return study, run


def hostile():
    study, run = hostile_study()
    return study.overview, study.findings(run)


def released(model="tree"):
    """As the first release saved it, without the fields that were added since."""
    saved = parse_study(RELEASED.read_bytes())
    return saved.overview, next(each for each in saved.findings if each.run.settings.model == model)


def labelled(overview, findings, **labels):
    """Each keyword is a column, with its label and unit."""
    glossary = Glossary(terms=tuple(Term(column=name, label=text, unit=unit) for name, (text, unit) in labels.items()))
    rule = findings.run.rule.but(context=findings.run.rule.context.but(glossary=glossary))
    question = overview.question.model_copy(update={"glossary": glossary})
    return overview.model_copy(update={"question": question}), findings.but(run=findings.run.but(rule=rule))


def with_full_tree(findings, depth):
    """Every branch of the rule goes to this depth."""
    numbers = count()

    def grown(level):
        if level == depth:
            return Leaf(score=next(numbers) % 2)
        column = ("lactate", "age", "gcs")[level % 3]
        return Split(column=column, threshold=10.5, missing_is_yes=False, yes=grown(level + 1), no=grown(level + 1))

    leaf = LeafEvidence(in_subgroup=True, treated=1200, untreated=40, effect=findings.run.holdout.effects.everyone)
    run = findings.run.but(rule=findings.run.rule.but(criteria=Tree(root=grown(0))))
    return findings.but(run=run, evidence=findings.evidence.but(leaves=(leaf,) * 2**depth))


def drawn(draw, width=WIDTH, height=None):
    """The figure, and its words that leave the page or run into others, as matplotlib itself measures them."""
    with house_style():
        draw(sheet := Sheet(width))
        figure = sheet.finish(height)
        figure.set_dpi(144)
        renderer = FigureCanvasAgg(figure).get_renderer()
        texts = [*figure.texts, *(label for axes in figure.axes for label in _tick_labels(axes))]
        inked = [(text.get_text(), text.get_window_extent(renderer).padded(-1.2)) for text in texts if text.get_text()]
    faults = [words for words, box in inked if not (figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max))]
    return figure, faults + [(a, b) for (a, one), (b, other) in combinations(inked, 2) if one.overlaps(other)]


def words_of(figure):
    return " ".join(text.get_text() for text in figure.texts)


def _tick_labels(axes):
    for axis, place in ((axes.xaxis, 0), (axes.yaxis, 1)):
        low, high = sorted(axis.get_view_interval())
        yield from (label for label in axis.get_ticklabels() if low <= label.get_position()[place] <= high)
