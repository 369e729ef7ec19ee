"""Turning what users write, change files and tables, into proposed states."""
