"""Rules as documents and as arrays."""
