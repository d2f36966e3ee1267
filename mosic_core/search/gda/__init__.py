"""γ-gradient descent-ascent, and the differentiable tree that it trains."""
