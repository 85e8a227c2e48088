"""What passes between the API and a parser: lists of byte strings, each after its length.

A request is a task's name and its inputs. A reply is an error as JSON, or nothing and the outputs.
"""

import struct
from typing import Literal

from pydantic import BaseModel

from weber_worker.job import QueueName

Task = Literal["admit", "analyze", "evaluate", "csv", "svg"]

LENGTH = struct.Struct("<Q")  # of the list first, and then of each part


class Admission(BaseModel):
    """What a parser has found out about a submission."""

    name: str | None
    queue: QueueName
    fingerprint: str
