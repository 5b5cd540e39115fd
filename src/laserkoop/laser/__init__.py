"""Two semiconductor lasers, coupled with a delay."""
