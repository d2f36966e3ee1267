"""What the pages keep between two drawings, without a browser."""

import threading

from pages.shared import jobs, startup
from pages.shared.keeping import KEPT_HOURS, MOST_KEPT, Keeper
from pages.shared.workspace import Workspace

A, B, C = "mean(age) <= 60", "mean(gcs) >= 9", "exclude(age > 80)"


def test_a_workspace_is_kept_for_the_stated_time_after_its_last_use_and_only_under_its_secret():
    hours = [0]
    keeper = Keeper(clock=lambda: 3600 * hours[0])
    keeper.keep("used", "one")
    keeper.keep("left", "two")
    hours[0] = KEPT_HOURS - 1
    keeper.keep("used", "one")
    assert (keeper.find("left"), keeper.find("guessed")) == ("two", None)
    hours[0] = KEPT_HOURS + 1
    assert (keeper.find("used"), keeper.find("left"), len(keeper)) == ("one", None, 1)


def test_of_too_many_workspaces_the_least_recently_used_goes():
    keeper = Keeper()
    for secret in (*range(MOST_KEPT), 0, MOST_KEPT):
        keeper.keep(str(secret), secret)
    assert (keeper.find("0"), keeper.find("1"), len(keeper)) == (0, None, MOST_KEPT)


def test_a_limit_keeps_its_place_when_it_is_switched_off_or_moved():
    mine = Workspace()
    mine.set_search(limits=(A, B))
    mine.replace_limit(A, A, is_on=False)
    mine.replace_limit(None, C)
    mine.replace_limit(B, "mean(gcs) >= 10")
    assert list(mine.limits().items()) == [(A, False), ("mean(gcs) >= 10", True), (C, True)]
    assert mine.search.limits == ("mean(gcs) >= 10", C)
    mine.replace_limit(A, A)
    mine.replace_limit(C, None)
    assert mine.search.limits == tuple(mine.limits()) == (A, "mean(gcs) >= 10")


def test_a_card_that_is_behind_the_hand_moves_its_own_limit_and_never_brings_one_back():
    mine = Workspace()
    mine.set_search(limits=(A, B))
    for bound in (61, 62):
        mine.revise_limit(0, A, f"mean(age) <= {bound}")
    mine.revise_limit(0, A, is_on=False)
    assert mine.limits() == {"mean(age) <= 62": False, B: True}
    for _ in range(2):
        mine.remove_limit(0, A)
        mine.revise_limit(0, A)
    assert mine.limits() == {B: True}


def test_background_work_waits_while_the_users_search_runs(monkeypatch):
    monkeypatch.setattr(jobs, "_LONGEST_PAUSE", 600)
    monkeypatch.setattr(startup, "warm_up", lambda: None)
    monkeypatch.setattr(startup.imported, "wait", lambda: True)
    mine, release, order = jobs.Jobs(), threading.Event(), []
    mine.ensure("run", 1, lambda _: release.wait() and order.append("run"))
    ahead = mine.ensure("ahead", 1, lambda _: order.append("ahead"), background=True)
    assert not ahead.finished.wait(0.2)
    release.set()
    ahead.finished.wait()
    assert order == ["run", "ahead"]
