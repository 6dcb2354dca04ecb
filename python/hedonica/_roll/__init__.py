"""Finishing a roll: from a model's values to those that an office certifies."""
