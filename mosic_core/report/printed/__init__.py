"""Figures for paper, drawn with matplotlib from summaries alone. `catalogue` lists those that a result has."""
