"""our depth-2 tree against the best feasible one, by enumeration (200 small problems)"""

from mosic_core.search.solve import find_rule
from tests.benchmarks.common import repeat, show
from tests.support import best_depth_two, small_problem


def one_problem(seed):
    training, settings, bound = small_problem(seed)
    best, overall = best_depth_two(training, settings.min_size, bound), training.raw.mean()
    if best is not None and best > overall:
        found = find_rule(training, settings)
        ours = training.raw[found.rule.membership(training.frame).in_subgroup].mean() if found else overall
        yield {
            "found": bool(found),
            "share of the best gain": (ours - overall) / (best - overall),
            "best": ours > best - 1e-9,
        }


def main():
    show(repeat(one_problem, range(200)).astype(float).agg(["count", "mean", "min"]))
