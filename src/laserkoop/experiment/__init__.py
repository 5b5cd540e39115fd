"""From a composed config to calls on the science, and from their results to the run store."""
