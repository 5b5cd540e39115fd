"""Generator EDMD as Fukushi and Ohkubo describe it."""
