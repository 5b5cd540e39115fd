# The data as it is.
kind: none
