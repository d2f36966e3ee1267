"""Repeated splits: the paper's tables, and the same comparisons on any cohort."""
