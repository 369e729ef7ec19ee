"""Why a figure moved: edits, causes, the effects of changes, and lineage."""
