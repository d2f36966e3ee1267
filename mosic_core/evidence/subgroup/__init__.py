"""What patients whom a rule never saw say of it."""
