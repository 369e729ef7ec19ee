"""One file for each command that asks something of a ledger."""
