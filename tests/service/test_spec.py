"""The OpenAPI spec, Swagger UI, and the clients that rely on them."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from jsonschema import Draft202012Validator

from harness.processes import ROOT, WEBER
from harness.samples import EXAMPLES, TINY, TINY_OPTIMUM

SPEC_FILE = ROOT / "openapi" / "openapi.json"
SPEC = json.loads(SPEC_FILE.read_bytes())

BY_LABEL = {"x": {"x": 0, "y": 10}, "y": {"y": 0, "x": None}}
FEATURE = {"type": "Feature", "id": "x", "geometry": {"type": "Point", "coordinates": [8, 50]}}
FORMS = [
    ("Instance", {"objects": 2, "sites": 3}),
    ("Instance", {"objects": 2, "placement_costs": [[1, 2, 3], [4]]}),
    ("Instance", TINY | {"placement_costs": {"b": {"y": 5, "x": 1}, "a": {"x": 4, "y": None}}}),
    ("Instance", TINY | {"placement_costs": {"b": [1, 5], "a": [4, 2]}}),
    ("Instance", TINY | {"edges": [{"from": "a", "to": "b", "costs": BY_LABEL}]}),
    ("Instance", TINY | {"distances": BY_LABEL, "chain_weights": [1], "criterion": "max"}),
    ("Instance", TINY | {"resources": [{"capacities": 1}], "opening_costs": 2}),
    ("Instance", TINY | {"resources": [{"demands": [1, 2], "capacities": [2, None]}]}),
    ("Instance", TINY | {"resources": [{"demands": [[1, 2], [3, 4]], "total": 9}]}),
    (
        "Instance",
        TINY | {"resources": [{"demands": {"a": 1, "b": 2}, "capacities": {"x": 2, "y": None}}]},
    ),
    ("Instance", TINY | {"opening_costs": {"y": 1, "x": 2}, "max_open_sites": 1}),
    ("Instance", TINY | {"distances": BY_LABEL, "edges": [["a", "b"], ["b", "a", 2]]}),
    ("Instance", TINY | {"distances": BY_LABEL, "edges": [{"source": "a", "target": "b"}]}),
    ("Instance", {"objects": 1, "sites": [{"id": "x", "latitude": 50, "longitude": 8}]}),
    ("Instance", {"objects": 1, "sites": {"type": "FeatureCollection", "features": [FEATURE]}}),
    ("PlacementBody", {"placement": [{"object": "a", "site": "x"}, {"object": "b", "site": "y"}]}),
    ("PlacementBody", {"placement": {"a": "x", "b": "y"}}),
    ("Changes", {}),
    ("Changes", {"allowed_sites": [{"object": "a", "sites": ["y"]}], "max_open_sites": 1}),
    ("Changes", {"capacities": [{"site": "x", "capacity": None}], "closed_sites": ["y"]}),
]
TYPESCRIPT_FORMS = """
import type { components } from "./weber.js";
type Schemas = components["schemas"];
// @ts-expect-error: an instance needs its objects, so the types are not just `any`
({ sites: 2 }) satisfies Schemas["Instance"];
"""


def run(*command, folder):
    path = {"PATH": f"{WEBER.parent}:{os.environ['PATH']}", "NO_PROXY": "127.0.0.1"}
    ended = subprocess.run(command, cwd=folder, env=os.environ | path, capture_output=True)
    assert ended.returncode == 0, (ended.stdout + ended.stderr).decode()
    return ended.stdout.decode()


def test_the_committed_spec_is_the_one_served(client):
    assert client.get("/openapi.json").json() == SPEC, "run `make spec`"


def test_everything_in_the_spec_is_described():
    for name, schema in SPEC["components"]["schemas"].items():
        for field, description in schema.get("properties", {}).items():
            assert description.get("description"), f"{name}.{field}"
    for operation in (each for path in SPEC["paths"].values() for each in path.values()):
        assert re.fullmatch("[a-z]+(_[a-z]+){0,2}", operation["operationId"])
        assert all(each["description"] for each in [operation, *operation.get("parameters", [])])


def test_swagger_ui_needs_nothing_from_outside(client):
    page = client.get("/", follow_redirects=True)
    assert (page.url.path, '"validatorUrl": null' in page.text) == ("/docs", True)
    assets = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    assert len(assets) == 3
    for asset in assets:
        assert asset.startswith("swagger/")
        assert client.get(asset).status_code == 200


def test_swagger_s_examples_succeed_unedited(client):
    def examples(path):
        body = SPEC["paths"][path]["post"]["requestBody"]["content"]["application/json"]
        return {name: example["value"] for name, example in body["examples"].items()}

    assert examples("/v1/solve") == examples("/v1/jobs") == examples("/v1/analyze") == EXAMPLES
    solved = {name: client.post("/v1/solve", json=each).json() for name, each in EXAMPLES.items()}
    assert [result["status"] for result in solved.values()] == ["optimal"] * len(EXAMPLES)
    for name, body in examples("/v1/jobs/{id}/evaluate").items():
        assert client.post(f"/v1/jobs/{solved[name]['job_id']}/evaluate", json=body).json()[
            "feasible"
        ]
    for name, body in examples("/v1/jobs/{id}/what-if").items():
        changed = client.post(f"/v1/jobs/{solved[name]['job_id']}/what-if", json=body).json()
        assert changed["change"]["moved"]


@pytest.mark.parametrize(("model", "body"), FORMS)
def test_each_form_that_a_route_takes_is_in_the_spec(client, model, body):
    Draft202012Validator(SPEC | {"$ref": f"#/components/schemas/{model}"}).validate(body)
    job = f"/v1/jobs/{client.post('/v1/solve', json=TINY).json()['job_id']}"
    routes = {
        "Instance": "/v1/analyze",
        "PlacementBody": f"{job}/evaluate",
        "Changes": f"{job}/what-if",
    }
    answer = client.post(routes[model], json=body)
    assert answer.status_code == 200, answer.text


@pytest.mark.skipif(not shutil.which("npm"), reason="npm is not installed")
def test_a_typescript_client_passes_strict_checks_and_runs(service, tmp_path):
    left_out = shutil.ignore_patterns("node_modules", "dist")
    folder = shutil.copytree(SPEC_FILE.parent, tmp_path / "openapi", ignore=left_out) / "typescript"
    bodies = [*FORMS, *(("Instance", each) for each in EXAMPLES.values())]
    lines = [f'({json.dumps(body)}) satisfies Schemas["{model}"];' for model, body in bodies]
    (folder / "forms.ts").write_text(TYPESCRIPT_FORMS + "\n".join(lines))
    [manual] = re.findall(r"```ts(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.S)
    (folder / "manual.ts").write_text(manual.replace("http://127.0.0.1:8000", service.url))
    run("npm", "install", "--prefer-offline", "--no-audit", "--ignore-scripts", folder=folder)
    run("npm", "run", "build", folder=folder)
    assert run("node", "dist/manual.js", folder=folder) == manual.rpartition("// ")[2]
    assert run("node", "dist/client.js", service.url, folder=folder).splitlines() == [
        "optimal 11",
        *("embed -> gpu0", "attend -> gpu0", "decode -> gpu1"),
        "without gpu1: 10 more",  # embed goes to the cpu: 9 + 5 + 3, and 4 for its edge
    ]


def test_schemathesis_finds_no_error_and_no_answer_outside_the_spec(deployment):
    deployment.settings |= {"max_time_limit": 1, "max_wait": 0.5, "max_objects": 1000}
    checks = ["status_code", "content_type", "response_headers", "response_schema"]
    checks = ",".join(["not_a_server_error", *(f"{check}_conformance" for check in checks)])
    run(
        *("schemathesis", "run", SPEC_FILE, "--url", deployment.start_serve().url),
        *("--checks", checks, "--max-examples", "15", "--seed", "1"),
        *("--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all"),
        folder=deployment.folder,
    )


GENERATED_CLIENT_S_USER = """
import json, sys
from weber_client import Client
from weber_client.api.instances import submit_job
from weber_client.api.jobs import get_job
from weber_client.api.results import get_result
from weber_client.models import Instance

client = Client(sys.argv[1])
job = submit_job.sync(client=client, body=Instance.from_dict(json.loads(sys.argv[2])))
print(get_job.sync(job.id, client=client, wait=30).state)
print(get_result.sync(job.id, client=client).objective)
"""


def test_a_generated_client_submits_and_fetches(service, tmp_path):
    generate = ("openapi-python-client", "generate", "--meta", "none", "--path", SPEC_FILE)
    run(*generate, folder=tmp_path)
    use = (sys.executable, "-c", GENERATED_CLIENT_S_USER, service.url, json.dumps(TINY))
    assert run(*use, folder=tmp_path).split() == ["succeeded", f"{TINY_OPTIMUM:.1f}"]


def test_the_example_client_waits_out_a_service_that_is_not_there_yet(deployment):
    (instance := deployment.folder / "tiny.json").write_text(json.dumps(TINY))
    caller = deployment.start(sys.executable, ROOT / "examples/client.py", instance, deployment.url)
    deployment.start_serve()
    assert caller.wait(60) == 0
    assert f"optimal {TINY_OPTIMUM:.1f}\na -> x\nb -> x\n" in deployment.output()
