import pytest

from mosic_core.report.documents.methods import limitations, methods_paragraphs
from tests.report.results import hostile, released


def methods_with(roles=(), scoring=(), search=(), **fields):
    overview, findings = hostile()
    changes = {"roles": overview.roles.but(**dict(roles)), "scoring": overview.scoring.but(**dict(scoring)), **fields}
    overview, settings = overview.model_copy(update=changes), findings.run.settings.but(**dict(search))
    findings = findings.but(run=findings.run.but(settings=settings, tuned=settings))
    return " ".join([*methods_paragraphs(overview, findings), *limitations(overview, findings)])


@pytest.mark.parametrize(
    ("change", "gained", "lost"),
    [
        ({"scoring": {"allocation": 0.5}}, "known allocation (0.5)", "not randomised"),
        ({"scoring": {"as_published": True}}, "only approximately", "boosted trees"),
        ({"site_use": "clustered"}, "clustered by site", "clustered by patient"),
        ({"site_use": "cluster trial"}, "cluster trial", "stacking"),
        ({"roles": {"time": "days", "horizon": 30, "competing": ("2",)}}, "cumulative incidence", None),
        ({"roles": {"weights": "w"}}, "sampling weights “w”", None),
        ({"roles": {"where": "age >= 18"}}, "with age 18 or more", None),
        ({"search": {"rule_columns": ("age", "sex")}}, "ask only about age, sex", None),
        ({"search": {"subgroup": "age > 60"}}, "specified by the investigators", "descent-ascent"),
    ],
)
def test_the_methods_follow_what_was_done(change, gained, lost):
    usual, changed = methods_with(), methods_with(**change)
    assert gained in changed and gained not in usual
    assert lost is None or (lost in usual and lost not in changed)


def test_a_study_of_the_first_release_is_not_credited_with_later_methods():
    earlier, usual = " ".join(methods_paragraphs(*released())), methods_with()
    for later in ("boosted trees", "R-learners", "PATH", "RATE", "McCaffrey", "Chernozhukov"):
        assert later in usual and later not in earlier
    assert "earlier version" not in usual
