"""Processes that parse, analyse and draw for the API.

That work holds the GIL, can take gigabytes and needs Numba, so the API's own process does none.
"""
