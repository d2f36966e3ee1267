"""Set other methods beside a run, on the same cohort, split and limits."""

from collections.abc import Sequence

from mosic_core.baselines.fitting import fit_baseline
from mosic_core.baselines.interface import Candidates, Learning
from mosic_core.baselines.judging import PeerRow, judge, reason_for
from mosic_core.baselines.registry import baseline_named
from mosic_core.common.progress import Cancelled, Progress, portion, silent
from mosic_core.common.threads import one_core
from mosic_core.evidence.run import Run
from mosic_core.settings import Frozen
from mosic_core.study import Study

MOSIC = "mosic"
PEER_SIZES = (0.2, 0.4, 0.6, 0.8)


class Failure(Frozen):
    method: str
    title: str
    reason: str


class PeerComparison(Frozen):
    rows: tuple[PeerRow, ...]  # MOSIC's first; a size at which a method has no subgroup has no row
    failures: tuple[Failure, ...]
    everyone: float | None  # the held-out effect in the whole cohort


def compare_methods(
    study: Study,
    run: Run,
    names: Sequence[str],
    sizes: Sequence[float] = PEER_SIZES,
    tune: bool = False,
    progress: Progress = silent,
) -> PeerComparison:
    """`names` are keys of `BASELINES`. The run's own size is always among the sizes.

    The baselines are not told the run's limits, as they have no way to use them; MOSIC's overlap-weighted variant is.
    """
    baselines = {name: baseline_named(name) for name in names}
    settings = {size: run.tuned.but(min_size=size) for size in sorted({*sizes, run.tuned.min_size})}
    step = 1 / (len(baselines) + 1)
    others = [size for size in settings if size != run.tuned.min_size]
    curve = sorted([run, *study.curve(run, others, portion(progress, 0, step))], key=lambda each: each.tuned.min_size)
    rows = [judge(study, each.tuned, study.members(each), MOSIC, "MOSIC") for each in curve]
    learning = Learning.of(study.cohort, study.scores, study.training, run.tuned)
    candidates, failures = Candidates.of(study.cohort, study.scores), []
    for number, (name, baseline) in enumerate(baselines.items(), 1):
        own = portion(progress, number * step, (number + 1) * step)
        own(0, baseline.title)
        try:
            with one_core():
                select = fit_baseline(baseline, learning, candidates, list(settings), tune, own)
                for size, asked in settings.items():
                    own(1, baseline.title)
                    if (members := select(size)) is not None:
                        rows.append(judge(study, asked, members, name, baseline.title))
            if not any(row.method == name for row in rows):
                failures.append(Failure(method=name, title=baseline.title, reason="It found no subgroup at any size."))
        except Cancelled:
            raise
        except Exception as error:
            failures.append(Failure(method=name, title=baseline.title, reason=reason_for(error)))
    everyone = run.holdout.effects.everyone
    return PeerComparison(rows=tuple(rows), failures=tuple(failures), everyone=everyone.estimate if everyone else None)
