"""A stochastic model whose drift and diffusion also depend on the past."""
