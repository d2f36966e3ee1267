"""From a cohort to a score per patient: propensity, outcome models, cross-fitting and pseudo-outcomes."""
