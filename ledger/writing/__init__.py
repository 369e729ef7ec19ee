"""From a proposed state to a checked change in the log."""
