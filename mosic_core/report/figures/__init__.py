"""The dashboard's figures, as pure functions. Each carries its own look and height, and its page gives the title.

`beeswarm` and `effect_against_propensity` draw single patients, so they stay out of anything that is exported.
"""
