"""Bytes that are passing through. Large ones wait on disk, so many at once cost little memory."""

from collections.abc import AsyncIterator
from tempfile import SpooledTemporaryFile

from weber_app.problem_details import Refusal, problem
from weber_worker.store.blobs import CHUNK_BYTES


class Spool(SpooledTemporaryFile[bytes]):
    def __init__(self, content: bytes = b"") -> None:
        super().__init__(max_size=CHUNK_BYTES)
        self.size = 0
        self.append(content)

    def __del__(self) -> None:
        self.close()  # a spool changes hands, and its last owner is whoever drops it

    def append(self, chunk: bytes) -> None:
        try:
            self.size += self.write(chunk)
        except OSError as error:
            detail = "the service has no room for temporary files; try again later"
            raise Refusal(problem(503, "unavailable", detail)) from error

    def replace_last_byte(self, ending: bytes) -> None:
        self.size = self.seek(self.size - 1)
        self.append(ending)

    def content(self) -> bytes:
        self.seek(0)
        return self.read()

    async def chunks(self) -> AsyncIterator[bytes]:
        self.seek(0)
        while chunk := self.read(CHUNK_BYTES):
            yield chunk
