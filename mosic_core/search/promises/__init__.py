"""What a rule must keep beyond its training rows: in new patients, and at the bedside."""
