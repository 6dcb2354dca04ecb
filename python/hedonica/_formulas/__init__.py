"""From the text of a formula to a recipe that the core runs."""
