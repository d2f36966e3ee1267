"""From training scores and linear limits to a rule: backbones, γ-GDA and finishing."""
