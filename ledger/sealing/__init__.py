"""What a seal keeps, and how it is signed and verified."""
