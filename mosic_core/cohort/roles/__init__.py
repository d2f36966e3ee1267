"""What each column is for: the arms, the outcome, the site, the covariates and the rest."""
