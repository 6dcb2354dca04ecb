"""The spatial hedonic model."""

from .._base.names import former_member

# Release 0.1.0 had a module of this name, and its pickles look for `HedonicModel` in it.
__getattr__ = former_member
