"""The report, one section to a file. Every number and finding comes from the evidence."""
