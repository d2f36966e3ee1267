"""The one table in which each column is seen and corrected."""
