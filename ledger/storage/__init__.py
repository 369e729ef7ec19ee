"""The log as rows: back ends, the schema, the chain of hashes and the archive."""
