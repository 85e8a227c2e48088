"""Which processes solved a job and when, by the workers' logs and not by the store's account."""

from collections import defaultdict
from datetime import datetime
from itertools import pairwise
from math import inf


def solves(log, deaths=None):
    """Each job's solves as (start, end), in order. The log must be at the level DEBUG.

    `deaths` maps the id of each killed process to a time by which it was dead.
    """
    spans, open_spans = defaultdict(list), {}
    for line in log:
        if line["message"] not in ("solve began", "solve ended"):
            continue
        time, process = datetime.fromisoformat(line["time"]).timestamp(), line["process"]
        if line["message"] == "solve began":
            open_spans[process] = [time, max((deaths or {}).get(process, inf), time)]
            spans[line["job_id"]].append(open_spans[process])
        else:
            open_spans.pop(process)[1] = time
    return {job_id: sorted(map(tuple, each)) for job_id, each in spans.items()}


def solved_twice_at_once(log, deaths=None):
    """The ids of the jobs that one process began while another was still solving them."""
    return [
        job_id
        for job_id, spans in solves(log, deaths).items()
        if any(start < end for (_, end), (start, _) in pairwise(spans))
    ]
