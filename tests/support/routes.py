"""Every route and page that the app has, each with the least request that passes validation.

They are discovered, so whatever is added later is walked too.
"""

import importlib
import pkgutil
from dataclasses import dataclass
from functools import cache

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts

from app.server import create_app
from app.web import pages

_SAMPLES = {"integer": 1, "number": 1, "boolean": False, "array": [], "null": None}
# These are sent even where they are optional, so that a request gets past its handler.
_BY_NAME = {"signal": "mlss", "setpoint": "srt", "seen": 0, "value": 300, "reason": "Why"}
_BY_NAME["time"] = "2024-06-28T00:00:00+09:00"


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    in_path: dict
    options: dict

    def __str__(self):
        return f"{self.method} {self.path}"

    @property
    def is_page(self):
        return not self.path.startswith(("/api/", "/metrics", "/healthz", "/openapi.json"))

    def url(self, plant_id="mill"):
        return self.path.format(**{**self.in_path, "plant_id": plant_id})

    def ask(self, client, plant_id="mill", **more):
        url = self.url(plant_id)
        return client.request(self.method, url, follow_redirects=False, **self.options, **more)


def _sample(schema, known, name=""):
    if "$ref" in schema:
        return _sample(known[schema["$ref"].rsplit("/", 1)[1]], known, name)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return _sample(choices[0], known, name)
    if given := schema.get("enum") or schema.get("examples"):
        return given[0]
    if "const" in schema or name in _BY_NAME:
        return schema.get("const", _BY_NAME.get(name))
    if schema.get("type") == "object":
        fields, wanted = schema.get("properties", {}), {*schema.get("required", ()), *_BY_NAME}
        return {key: _sample(field, known, key) for key, field in fields.items() if key in wanted}
    return _SAMPLES.get(schema.get("type"), "1")


def _route(method, path, operation, known):
    given = {"path": {}, "query": {}, "header": {}}
    for parameter in operation.get("parameters", ()):
        if parameter.get("required") or parameter["name"] in _BY_NAME:
            name = parameter["name"]
            given[parameter["in"]][name] = _sample(parameter["schema"], known, name)
    options = {"params": given["query"]}
    for kind, body in operation.get("requestBody", {}).get("content", {}).items():
        fields = _sample(body.get("schema", {}), known)
        if kind == "application/json":
            options["json"] = fields
        elif kind == "multipart/form-data":
            options["files"] = dict.fromkeys(fields, ("a.csv", b"date,mlss\n2024-07-01,3000\n"))
        elif isinstance(fields, dict):
            options["data"] = fields
    return Route(method, path, given["path"], options)


@cache
def every_route():
    app, described = create_app(None), FastAPI()
    for found in pkgutil.iter_modules(pages.__path__, f"{pages.__name__}."):
        if router := getattr(importlib.import_module(found.name), "router", None):
            described.include_router(router)
    schemas = app.openapi(), described.openapi()
    routes = []
    for served in iter_route_contexts(app.routes):
        path = served.path_format
        schema = next((schema for schema in schemas if path in schema["paths"]), {})
        known = schema.get("components", {}).get("schemas", {})
        for method in sorted((served.methods or set()) - {"HEAD"}):
            operation = schema.get("paths", {}).get(path, {}).get(method.lower(), {})
            routes.append(_route(method, path, operation, known))
    return routes
