"""What users write, and whether it holds together."""
