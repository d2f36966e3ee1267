"""What would have happened in each arm."""
