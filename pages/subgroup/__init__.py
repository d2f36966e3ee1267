"""The Subgroup page, and the parts that only it uses."""
