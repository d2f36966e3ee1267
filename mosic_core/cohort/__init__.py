"""From a Table and its column roles to a checked Cohort, its split and its design matrix."""
