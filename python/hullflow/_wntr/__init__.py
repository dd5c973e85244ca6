"""To and from WNTR, between its objects and the members of our GeoJSON. Importing this imports WNTR.

WNTR's reader and writer of `.inp` text lose and change things, so neither is used. Each part of a model is
carried over, or refused with a `ModelError`, or remarked on.
"""

from .inward import from_wntr
from .outward import to_wntr

__all__ = ["from_wntr", "to_wntr"]
