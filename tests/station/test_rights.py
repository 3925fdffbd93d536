"""Every route, with every role."""

import re

from tests.station.support import PASSWORD, ok, views

ANYONE, READ, MANAGE, COORDINATE, NODE = range(5)
ONE = "/api/casualties/{casualty_id}"
# The least right that each takes, a body, and the answer to one who has that right.
ROUTES = {
    "GET /api/me": (ANYONE, None, 200),
    "PUT /api/me/password": (ANYONE, {"old": PASSWORD, "new": "short"}, 422),
    "GET /api/tokens": (ANYONE, None, 200),
    "POST /api/tokens": (ANYONE, {"label": "x"}, 200),
    "DELETE /api/tokens/{token_id}": (ANYONE, None, 404),
    "GET /api/board": (ANYONE, None, 200),
    "GET /api/board/stream": (ANYONE, None, 200),
    "GET /api/casualties.csv": (ANYONE, None, 200),
    "POST /api/analyze": (ANYONE, {"signal": [0] * 250, "rate": 125}, 200),
    "GET /api/hospitals": (ANYONE, None, 200),
    f"GET {ONE}": (READ, None, 200),
    f"GET {ONE}/ecg": (READ, None, 200),
    f"GET {ONE}/strips/{{number}}": (READ, None, 200),
    f"GET {ONE}/readings.csv": (READ, None, 200),
    f"GET {ONE}/atmist": (READ, None, 200),
    f"GET {ONE}/cot": (READ, None, 200),
    f"GET {ONE}/fhir": (READ, None, 200),
    f"POST {ONE}/fhir": (MANAGE, None, 409),
    f"POST {ONE}/strips": (MANAGE, None, 200),
    f"POST {ONE}/identity": (MANAGE, {"sex": "female"}, 200),
    f"POST {ONE}/drugs": (MANAGE, {"drug": "morphine"}, 200),
    f"POST {ONE}/notes": (MANAGE, {"note": "x"}, 200),
    f"DELETE {ONE}/additions/{{addition_id}}": (MANAGE, None, 404),
    "PUT /api/hospitals/{hospital_id}/places": (MANAGE, {"P1": 3}, 200),
    f"PUT {ONE}/destination": (COORDINATE, {"hospital_id": 1}, 200),
    "POST /api/hospitals": (COORDINATE, {"name": "Third"}, 200),
    "PUT /api/hospitals/{hospital_id}": (COORDINATE, {"name": "Theirs"}, 200),
    "PUT /api/nodes/{node}/site": (COORDINATE, {"name": "Bridge"}, 200),
    "PUT /api/nodes/{node}/revoked": (COORDINATE, {"revoked": True}, 200),
    "GET /api/users": (COORDINATE, None, 200),
    "POST /api/users": (COORDINATE, {"name": "spare"}, 200),
    "PUT /api/users/{name}/rights": (COORDINATE, {}, 200),
    "POST /api/users/{name}/password": (COORDINATE, None, 200),
    "DELETE /api/users/{name}": (COORDINATE, None, 200),
    "GET /api/audit": (COORDINATE, None, 200),
    "POST /api/uplink": (NODE, {}, 401),
    "POST /api/logout": (ANYONE, None, 200),
}
PARTS = {"casualty_id": 1, "hospital_id": 1, "number": 1, "node": 9, "name": "spare"}


def ask(client, route, body):
    """The status and the text; of a stream, the first view."""
    method, path = route.split()
    path = re.sub(r"{(\w+)}", lambda part: str(PARTS.get(part[1], 9999)), path)
    with client.stream(method, path, json=body) as response:
        if response.headers["content-type"].startswith("text/event-stream"):
            return response.status_code, str(next(views(response)))
        return response.status_code, response.read().decode()


def populate(bench):
    theirs, other = bench.hospital("Theirs"), bench.hospital("Other")
    node = bench.node()
    events = node.event("name", name="Petrova"), node.event("strip", cause="alarm", strip=b"?")
    node.send(*events, statuses={1: {}})
    ok(bench.chief.put(f"{bench.path()}/destination", json={"hospital_id": theirs}))
    return theirs, other


def test_the_table_here_has_every_route_of_the_public_description(bench):
    paths = ok(bench.client().get("/openapi.json"))["paths"]
    described = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert described == {*ROUTES, "POST /api/login"}


def test_every_route_with_every_role(bench):
    theirs, other = populate(bench)
    roles = {
        "nobody": (ANYONE, {}),
        "elsewhere": (ANYONE, {other: "manage"}),
        "reader": (READ, {theirs: "read", other: "manage"}),
        "manager": (MANAGE, {theirs: "manage"}),
    }
    for name, (_, rights) in roles.items():
        bench.user(name, rights)
    for name, (level, _) in (roles | {"chief": (COORDINATE, {})}).items():
        client = bench.logged_in(name)
        for route, (needed, body, granted) in ROUTES.items():
            status, text = ask(client, route, body)
            if needed in (*range(level + 1), NODE):
                assert status == granted, (name, route, text)
            else:
                hidden = level == ANYONE and ONE in route and needed != COORDINATE
                assert status == (404 if hidden else 403), (name, route, text)
            if level == ANYONE:
                assert not re.search("Petrova|A-001|Theirs", text), (name, route)
            elif "/board" in route or "casualties.csv" in route:
                assert "Petrova" in text


def test_every_route_refuses_a_stranger(bench):
    populate(bench)
    gone, expired = bench.logged_in("chief"), bench.logged_in("chief")
    cookies = dict(gone.cookies)
    ok(gone.post("/api/logout"))
    gone.cookies.update(cookies)
    bench.change("credentials", expires_at=0)
    wrong = [{"Authorization": "Bearer wrong"}, {"Authorization": f"Node 1 {'0' * 64}"}, {}]
    for client in (gone, expired, bench.chief, *(bench.client(headers=h) for h in wrong)):
        for route, (_, body, _) in ROUTES.items():
            assert ask(client, route, body)[0] == 401, route
        assert client.post("/api/hospitals", content=b"{not json").status_code == 401


def test_no_change_is_made_by_a_cookie_alone_or_from_another_site(bench):
    populate(bench)
    bare, foreign = bench.logged_in("chief"), bench.logged_in("chief")
    del bare.headers["X-CSRF-Token"]
    foreign.headers["Origin"] = "http://other.example"
    for route, (needed, body, _) in ROUTES.items():
        if needed != NODE and not route.startswith("GET"):
            assert ask(bare, route, body)[0] == ask(foreign, route, body)[0] == 403, route


def test_a_stream_follows_the_rights_and_ends_with_the_user(bench):
    theirs, _ = populate(bench)
    with bench.user("reader", {theirs: "read"}).stream("GET", "/api/board/stream") as response:
        stream = views(response)
        assert next(stream)["found"] == 1
        ok(bench.chief.put("/api/users/reader/rights", json={}))
        assert any(view["found"] == 0 for view in stream)
        ok(bench.chief.delete("/api/users/reader"))
        assert all(view["found"] == 0 for view in stream)
