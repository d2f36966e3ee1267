"""Regressions that know nothing of treatments. Each fits one copy per fold, and tunes itself on the rows left out."""
