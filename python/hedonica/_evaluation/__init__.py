"""How good models and values are: validation, comparisons and ratio studies."""
