"""From raw ICU tables and a protocol to a cohort file."""
