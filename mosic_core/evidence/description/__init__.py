"""Who is in a subgroup, and why. No held-out outcome is used."""
