"""What passes between the API and a reader: lists of byte strings, each after its length.

A request is a task's name and its inputs. A reply is an error as JSON, or nothing and the outputs.
"""

import struct
from typing import Literal

from pydantic import BaseModel

from weber_worker.job import Lane

Task = Literal["admit", "analyze", "evaluate", "csv", "svg"]

LENGTH = struct.Struct("<Q")  # of the list first, and then of each part


class Admission(BaseModel):
    """What a reader has found out about a submission."""

    name: str | None
    lane: Lane
    fingerprint: str
