"""Price indices from a file of sales."""
