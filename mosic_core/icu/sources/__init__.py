"""The raw tables: finding them, and one adapter for each source."""
