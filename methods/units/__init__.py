"""Units, gases and their global warming potentials."""
