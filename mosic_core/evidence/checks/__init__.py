"""What could have fooled us."""
