"""MOSIC: which patients benefit most from a treatment, within limits that you set."""
