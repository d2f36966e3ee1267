"""Who was treated: the propensity, the sites, and where one arm is absent."""
