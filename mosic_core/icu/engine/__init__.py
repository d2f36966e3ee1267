"""Applies a protocol to the tables of `extraction.SCHEMA`. Nothing here knows which source they came from."""
