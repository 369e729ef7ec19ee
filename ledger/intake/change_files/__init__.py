"""What people type: change files, and single corrections."""
