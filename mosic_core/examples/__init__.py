"""The one-click cohorts and the simulations."""
