"""The checked system, as arrays and a graph."""
