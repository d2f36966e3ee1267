"""Plotly figures as pure functions. Each carries its own look and height, and has no title: its page gives one.

`beeswarm` and `effect_against_propensity` draw single patients, so they stay out of anything that is exported.
"""

from mosic_core.report.figures.dynamics import dynamics
from mosic_core.report.figures.effects import effect_versus_size, forest_plot
from mosic_core.report.figures.overlap import effect_against_propensity, love_plot, propensity_by_arm
from mosic_core.report.figures.shapley import beeswarm, importance_bars
from mosic_core.report.figures.stability import importance_across_rules, patient_stability, variable_stability

__all__ = [
    "beeswarm",
    "dynamics",
    "effect_against_propensity",
    "effect_versus_size",
    "forest_plot",
    "importance_across_rules",
    "importance_bars",
    "love_plot",
    "patient_stability",
    "propensity_by_arm",
    "variable_stability",
]
