"""What all compiled kernels share. A kernel may call helpers only here or in its own file."""
