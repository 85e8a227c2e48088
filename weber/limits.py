"""How large an input may be."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Sizes beyond which `weber.load` refuses an input, before it allocates them."""

    body_bytes: int = 256 * 2**20  # after decompression
    objects: int = 2_000_000
    sites: int = 10_000
    edges: int = 10_000_000
    cost_entries: int = 200_000_000  # objects × sites, and each matrix once however it is shared


DEFAULT_LIMITS = Limits()
