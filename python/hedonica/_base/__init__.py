"""Errors, options, progress, text and the compiled core: what every other folder stands on."""
