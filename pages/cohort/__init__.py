"""The Cohort page, and the parts that only it uses."""
