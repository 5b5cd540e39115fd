"""One delay model for all settings of some inputs, such as a ring's couplings."""
