"""The API's side: keeps the parsers running, and hands each request to a free one."""

import asyncio
import logging
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import nullcontext, suppress

from weber_app.parsing.messages import LENGTH, Task
from weber_app.problem_details import ProblemDetails, Refusal, problem
from weber_app.spool import Spool
from weber_worker.logs import fields
from weber_worker.store.protocol import CHUNK_BYTES

HEAVY_BYTES = 2**20
RESTART_SECONDS = 0.5

log = logging.getLogger(__name__)


class ParserPool:
    def __init__(self, count: int) -> None:
        self._count = count
        self._requests: asyncio.Queue[tuple[list[Spool], asyncio.Future[list[Spool]]]]
        self._requests = asyncio.Queue()
        self._heavy_turn = asyncio.Semaphore(max(count - 1, 1))  # one stays free for small inputs
        self.ready = 0

    async def run(self, task: Task, *inputs: Spool) -> list[Spool]:
        is_heavy = sum(part.size for part in inputs) > HEAVY_BYTES
        async with self._heavy_turn if is_heavy else nullcontext():
            reply: asyncio.Future[list[Spool]] = asyncio.get_running_loop().create_future()
            self._requests.put_nowait(([Spool(task.encode()), *inputs], reply))
            error, *outputs = await reply
        if error.size:
            raise Refusal(ProblemDetails.model_validate_json(error.content()))
        return outputs

    async def keep_running(self) -> None:
        await asyncio.gather(*(self._keep_one_running() for _ in range(self._count)))

    async def _keep_one_running(self) -> None:
        command = (sys.executable, "-P", "-m", "weber_app.parsing.process")
        while True:
            try:
                parser = await asyncio.create_subprocess_exec(
                    *command, stdin=PIPE, stdout=PIPE, limit=CHUNK_BYTES
                )
                await self._employ(parser)
            except Exception as error:
                log.warning("replacing a parser", extra=fields(cause=repr(error)))
            await asyncio.sleep(RESTART_SECONDS)

    async def _employ(self, parser: Process) -> None:
        try:
            await self._warmed_up(parser)
            self.ready += 1
            try:
                while parser.returncode is None:
                    await self._serve_next(parser)
            finally:
                self.ready -= 1
        finally:
            with suppress(ProcessLookupError):
                parser.kill()
            await parser.wait()

    async def _warmed_up(self, parser: Process) -> None:
        try:
            await _receive(parser)
        except EOFError:
            while not (self.ready or self._requests.empty()):  # they might wait for ever
                _refuse(self._requests.get_nowait()[1], "no process could be started to read this")
            raise

    async def _serve_next(self, parser: Process) -> None:
        request, reply = await self._requests.get()
        if parser.returncode is not None:  # it died while idle, which is not this caller's loss
            self._requests.put_nowait((request, reply))
            return
        try:
            await _send(parser, request)
            parts = await _receive(parser)
        except Exception:
            _refuse(reply, "the process that was reading this died")
            raise
        if not reply.done():
            reply.set_result(parts)


def _refuse(reply: asyncio.Future[list[Spool]], cause: str) -> None:
    if not reply.done():
        detail = f"{cause}, perhaps for lack of memory"
        reply.set_exception(Refusal(problem(503, "unavailable", detail)))


async def _send(parser: Process, parts: list[Spool]) -> None:
    assert parser.stdin
    parser.stdin.write(LENGTH.pack(len(parts)))
    for part in parts:
        parser.stdin.write(LENGTH.pack(part.size))
        async for chunk in part.chunks():
            parser.stdin.write(chunk)
            await parser.stdin.drain()


async def _receive(parser: Process) -> list[Spool]:
    assert parser.stdout
    read = parser.stdout.readexactly
    parts = [Spool() for _ in range(*LENGTH.unpack(await read(LENGTH.size)))]
    for part in parts:
        (size,) = LENGTH.unpack(await read(LENGTH.size))
        while part.size < size:
            part.append(await read(min(size - part.size, CHUNK_BYTES)))
    return parts
