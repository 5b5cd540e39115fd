"""Semiconductor lasers that light each other after a delay. `equations.py` states the physics."""
