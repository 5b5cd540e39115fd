"""Results shared between runs, under names made from their content."""
