"""One small reader for each layout, all onto one table type."""
