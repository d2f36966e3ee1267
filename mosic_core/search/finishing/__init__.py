"""From γ-GDA's soft model to a hard rule that keeps every constraint exactly."""
