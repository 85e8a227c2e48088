"""A parser: it answers requests from standard input until that is closed."""

import hashlib
import logging
import os
import signal
import sys
from contextlib import suppress
from typing import BinaryIO

import weber
from weber.common.text import shortened
from weber.formats.placement import read_placement
from weber.formats.stored import dump_problem, restore_problem
from weber.reports import to_csv, to_svg
from weber.solvers.core.options import Options
from weber.warm_up import warm_up
from weber_app.parsing.messages import LENGTH, Admission
from weber_app.problem_details import explain
from weber_worker.job import JobOptions
from weber_worker.logs import log_as_json
from weber_worker.queues import queue_for
from weber_worker.settings import Settings

NAME_LENGTH = 1000

log = logging.getLogger("weber_app.parsing")


class Tasks:
    """A method for each `Task`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def admit(self, options_json: bytes, body: bytes) -> list[bytes]:
        asked = JobOptions.model_validate_json(options_json)
        options = Options(**asked.model_dump())
        problem = weber.load(body, limits=self._settings.limits)
        stored = dump_problem(problem)
        # Of what was meant, not of its spelling: gzip, for one, never gives the same bytes twice.
        fingerprint = hashlib.sha256(stored)
        fingerprint.update(asked.model_dump_json(exclude={"memory_limit"}).encode())
        admission = Admission(
            name=problem.name and shortened(problem.name, NAME_LENGTH),
            queue=queue_for(problem, len(stored), options, self._settings),
            fingerprint=fingerprint.hexdigest(),
        )
        return [admission.model_dump_json().encode(), stored]

    def analyze(self, body: bytes) -> list[bytes]:
        problem = weber.load(body, limits=self._settings.limits)
        analysis = weber.analyze(problem, memory_limit=self._settings.job_memory)
        return [analysis.model_dump_json().encode()]

    def evaluate(self, stored: bytes, body: bytes) -> list[bytes]:
        placement = read_placement(body, limits=self._settings.limits)
        return [weber.evaluate(restore_problem(stored), placement).model_dump_json().encode()]

    def csv(self, stored: bytes, result: bytes) -> list[bytes]:
        return [to_csv(restore_problem(stored), weber.Result.model_validate_json(result))]

    def svg(self, stored: bytes, result: bytes) -> list[bytes]:
        return [to_svg(restore_problem(stored), weber.Result.model_validate_json(result)).encode()]


def answer(tasks: Tasks, request: list[bytes]) -> list[bytes]:
    task, *inputs = request
    try:
        return [b"", *getattr(tasks, task.decode())(*inputs)]
    except Exception as error:
        details = explain(error)
        if details.status == 500:
            log.exception("a parser raised an error")
        return [details.model_dump_json().encode()]


def receive(stream: BinaryIO) -> list[bytes]:
    def length() -> int:
        if len(field := stream.read(LENGTH.size)) < LENGTH.size:
            raise EOFError
        return int(LENGTH.unpack(field)[0])

    return [stream.read(length()) for _ in range(length())]


def send(stream: BinaryIO, parts: list[bytes]) -> None:
    stream.write(LENGTH.pack(len(parts)))
    for part in parts:
        stream.writelines([LENGTH.pack(len(part)), part])
    stream.flush()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the API, which then ends us
    settings = Settings()
    log_as_json(settings.log_level)
    with suppress(EOFError, BrokenPipeError), os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(2, 1)  # so that nothing a library prints can pass for a reply
        warm_up()
        tasks = Tasks(settings)
        send(replies, [])
        while True:
            send(replies, answer(tasks, receive(sys.stdin.buffer)))


if __name__ == "__main__":
    main()
