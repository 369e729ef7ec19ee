"""From the lines of a reading to the rows that a ledger stores."""
