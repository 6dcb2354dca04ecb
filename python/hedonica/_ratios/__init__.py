"""Sales ratio studies, after the IAAO Standard on Ratio Studies."""
