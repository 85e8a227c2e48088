"""The structure of the object graph: its components, chains and elimination orders."""
