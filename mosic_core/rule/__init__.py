"""The deliverable: a rule that can be applied to raw columns, and written as JSON, words, SQL and DOT."""
