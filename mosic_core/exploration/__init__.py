"""Trying settings on one study: the dials, what lies next to them, what changed, and what each limit costs."""
