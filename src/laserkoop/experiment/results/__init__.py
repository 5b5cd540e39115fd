"""What runs return and log, as plain values."""
