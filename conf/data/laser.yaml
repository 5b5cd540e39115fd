# Simulated (C1, C2): one run to fit, and another to evaluate against.
kind: laser
export: null  # a CSV file for the first run's intensities, at laser.sampling_ns
