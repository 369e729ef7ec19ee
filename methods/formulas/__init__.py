"""The formula language, and working out sources and quantities by it."""
