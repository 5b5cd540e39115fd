"""Running things: one job, a family of jobs, launchers, and stopping them."""
