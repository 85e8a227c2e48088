"""Starting the service's processes, keeping them running, and ending them."""


class CannotStart(Exception):
    """Its message is one line for the operator."""
