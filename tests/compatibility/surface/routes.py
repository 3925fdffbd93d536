"""Every HTTP route of the medic's page and the station: what it takes, and the keys it gives."""

import shutil
import tempfile
from pathlib import Path
from unittest import mock

from starlette.routing import Mount

from edge.node.page.app import Page
from edge.node.page.pairing import Pairing
from edge.node.roster import MEDICS_KINDS
from edge.station import clock
from edge.station.api.app import create_app
from edge.station.database import database_url
from edge.station.uploads import Upload
from edge.web.server import serving
from tests.compatibility.formats import fixture
from tests.compatibility.formats.scene import open_node
from tests.compatibility.surface.python import keys_of
from tests.link.support import NODE
from tests.station.support import Bench, ok

_CODE = "12345678"
_PAGE_READS = ("/api/view?casualty=A-001", "/api/choices", "/api/casualties/A-001/tag")
_STATION_READS = (
    *("/api/board", "/api/casualties/1", "/api/casualties/1/ecg?end_s=10", "/api/hospitals"),
    *("/api/me", "/api/tokens", "/api/users", "/api/audit"),
)
_LIMITS = {
    **{"minimum": "least", "maximum": "most", "exclusiveMinimum": "above"},
    **{"exclusiveMaximum": "below", "minLength": "shortest", "maxLength": "longest"},
    **{"minItems": "shortest", "maxItems": "longest", "enum": "choices", "pattern": "pattern"},
}


def entries():
    """The first fixtures stand behind the answers, so that no list in them is empty."""
    with tempfile.TemporaryDirectory() as scratch:
        state = shutil.copytree(fixture("journal", 1), Path(scratch) / "node")
        far = shutil.copytree(fixture("station", 1), Path(scratch) / "station")
        with Bench(database_url(None, far), chief="deputy") as bench, open_node(state) as node:
            heard_at = max(site.heard_at for site in bench.rows("nodes"))
            node.poll(1.0)
            yield from _page(Page(node, Pairing(NODE, _CODE)).app, bench)
            with mock.patch.object(clock, "now", return_value=heard_at):
                yield from _station(create_app(bench.station), bench)


def _page(app, bench):
    yield from _mounts("page", app)
    for route in (each for each in app.routes if not isinstance(each, Mount)):
        for method in sorted(route.methods - {"HEAD"}):
            yield f"page {method} {route.path}", {}
    yield "page POST /api/casualties/{casualty}/{kind} > kind", {"choices": MEDICS_KINDS}
    with serving(app, "127.0.0.1", 0, 10) as url:
        phone, url = bench.client(), url.rstrip("/")
        ok(phone.post(f"{url}/api/pair", json={"code": _CODE}))
        for path in _PAGE_READS:
            yield from keys_of(f"page GET {path}", ok(phone.get(url + path)))
        added = ok(phone.post(f"{url}/api/casualties", json={}))
        yield from keys_of("page POST /api/casualties", added)


def _station(app, bench):
    yield from _mounts("station", app)
    yield from described("station", app.openapi())
    upload = Upload.model_json_schema()
    yield from _fields("station POST /api/uplink", upload, upload["$defs"])
    for path in _STATION_READS:
        yield from keys_of(f"station GET {path}", ok(bench.chief.get(path)))


def _mounts(server, app):
    return ((f"{server} GET {each.path}/*", {}) for each in app.routes if isinstance(each, Mount))


def described(server, openapi):
    models = openapi.get("components", {}).get("schemas", {})
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            yield (name := f"{server} {method.upper()} {path}"), {}
            for each in operation.get("parameters", ()):
                place = f"{name} > {each['in']} {each['name']}"
                yield from _value(place, each["schema"], models, each["required"])
            for body in operation.get("requestBody", {}).get("content", {}).values():
                yield from _fields(name, _forms(body.get("schema", {}), models)[0], models)


def _fields(owner, schema, models):
    for name, field in schema.get("properties", {}).items():
        yield from _value(f"{owner} > {name}", field, models, name in schema.get("required", ()))


def _value(name, schema, models, required=False):
    forms = _forms(schema, models)
    types = {form["type"] for form in forms if "type" in form}
    traits = {
        "takes": sorted(types | {"integer"} if "number" in types else types) or None,
        **{ours: f[theirs] for f in forms for theirs, ours in _LIMITS.items() if theirs in f},
        **({"choices": [schema["const"]]} if "const" in schema else {}),
        "required": required,
        "default": repr(schema["default"]) if "default" in schema else None,
    }
    yield name, traits
    for form in forms:
        yield from _fields(name, form, models)
        if isinstance(inner := form.get("items") or form.get("additionalProperties"), dict):
            yield from _value(f"{name} > each", inner, models)
        for place, item in enumerate(form.get("prefixItems", ())):
            yield from _value(f"{name} > {place}", item, models, required=True)


def _forms(schema, models):
    """Its alternatives, with references followed."""
    forms = schema.get("anyOf", [schema])
    return [models[f["$ref"].rpartition("/")[2]] if "$ref" in f else f for f in forms]
