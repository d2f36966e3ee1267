"""Methods that learn whom to treat directly."""
