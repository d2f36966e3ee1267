"""Methods that score each patient, and take the highest."""
