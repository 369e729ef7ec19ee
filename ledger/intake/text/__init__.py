"""Text as people write it: labels, numbers, years, units and TOML."""
