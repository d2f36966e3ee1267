"""A rule as a query."""
