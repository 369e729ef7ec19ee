"""The parts of a proposed state besides its figures, and the summary of an import."""
