"""`python -m weber` is the `weber` command."""

from importlib.metadata import entry_points

# Found by its entry point, since the library imports nothing of the service.
[command] = entry_points(group="console_scripts", name="weber")
command.load()()
