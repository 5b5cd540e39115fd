# Only the rows in which every column is above the threshold.
kind: dense
threshold: 0.85
