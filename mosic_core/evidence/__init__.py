"""Whether to believe a rule: held-out estimates, tests, balance, sensitivity, SHAP and stability."""
