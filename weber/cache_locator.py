"""Tells Numba where our compiled code is kept."""

from pathlib import Path

from numba.core.caching import InTreeCacheLocator

from weber.compiled import cache_folder


class SharedLocator(InTreeCacheLocator):  # type: ignore[misc]
    """Numba names its folders after the source's path, so each installation would compile anew."""

    def __init__(self, function: object, file: str) -> None:
        super().__init__(function, file)
        self._folder = cache_folder() / Path(file).parent.name

    def get_cache_path(self) -> str:
        return str(self._folder)
