"""The JSON form of an instance: its schema, and how each field becomes part of a Problem."""
