"""`stage=paper`: every result of the paper, judged, in one report."""
