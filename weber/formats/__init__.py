"""Everything that turns bytes into a Problem."""

from weber.formats.loading import load

__all__ = ["load"]
