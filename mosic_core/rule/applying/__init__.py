"""A finished rule meets new patients: reading their file, noticing what has shifted, and one patient's path."""
