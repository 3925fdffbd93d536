import time

from edge.station.sessions import ATTEMPTS_S
from tests.station.support import PASSWORD, ok


def log_in(client, name, password):
    return client.post("/api/login", json={"name": name, "password": password})


def test_failed_logins_are_limited_even_for_the_right_password(bench):
    client = bench.client()
    assert [log_in(client, "Chief", "guess").status_code for _ in range(6)] == [401] * 5 + [429]
    assert log_in(client, "chief", PASSWORD).status_code == 429
    bench.change("attempts", at=time.time() - ATTEMPTS_S - 1)
    response = log_in(client, " CHIEF", PASSWORD)
    assert {"httponly", "samesite=strict"} <= set(
        response.headers["set-cookie"].lower().split("; ")
    )
    assert ok(client.get("/api/me"))["name"] == "chief"


def test_trying_many_names_is_limited_and_tells_none(bench):
    client = bench.client()
    answers = [log_in(client, name, "guess") for name in ["chief", "a\0b", *map(str, range(19))]]
    assert {(each.status_code, each.text) for each in answers[:20]} == {(401, answers[0].text)}
    assert answers[20].status_code == 429


def test_no_secret_is_stored_as_it_is(bench):
    made = ok(bench.chief.post("/api/users", json={"name": "Ана"}))
    client = bench.client()
    log_in(client, made["password"], "typed in the wrong box")
    client.headers["X-CSRF-Token"] = ok(log_in(client, "ана", made["password"]))["csrf"]
    token = ok(client.post("/api/tokens", json={"label": "script"}))["token"]
    stored = str([bench.rows(table) for table in ("users", "credentials", "audit")])
    assert not any(
        secret in stored for secret in (made["password"], token, *client.cookies.values())
    )
    assert bench.rows("users")[0].password_hash.startswith("$argon2id$")


def test_a_token_can_be_revoked_and_makes_no_other(bench):
    session = bench.logged_in("chief")
    token = ok(session.post("/api/tokens", json={"label": "script", "days": 1}))["token"]
    script = bench.client(headers={"Authorization": f"Bearer {token}"})
    assert script.post("/api/tokens", json={"label": "more"}).status_code == 403
    listed = ok(script.get("/api/tokens"))[-1]
    assert bench.user("other").delete(f"/api/tokens/{listed['id']}").status_code == 404
    ok(session.delete(f"/api/tokens/{listed['id']}"))
    assert script.get("/api/me").status_code == 401


def test_a_new_password_ends_every_session(bench):
    one, other = bench.logged_in("chief"), bench.logged_in("chief")
    assert one.put("/api/me/password", json={"old": "wrong", "new": "x" * 12}).status_code == 422
    ok(one.put("/api/me/password", json={"old": PASSWORD, "new": "x" * 12}))
    assert {client.get("/api/me").status_code for client in (one, other, bench.chief)} == {401}
    ok(log_in(one, "chief", "x" * 12))


def test_the_last_coordinator_cannot_lock_everyone_out(bench):
    assert bench.chief.delete("/api/users/chief").status_code == 409
    assert bench.chief.put("/api/users/chief/rights", json={}).status_code == 409


def test_the_audit_log_says_who_read_changed_and_was_refused(bench):
    hospital = bench.hospital("City")
    bench.node().send(statuses={1: {}})
    nurse, path = bench.user("nurse", {hospital: "manage"}), bench.path()
    nurse.get(path)
    ok(bench.chief.put(f"{path}/destination", json={"hospital_id": hospital}))
    for _ in range(3):
        ok(nurse.get(path))
    ok(nurse.post(f"{path}/drugs", json={"drug": "morphine"}))
    nurse.get(f"{path}/fhir")
    lines = ok(bench.chief.get("/api/audit"))[::-1]
    assert [(line["user"], line["action"], line["subject"]) for line in lines] == [
        ("chief", "added a hospital", "City"),
        ("nurse", "was refused", f"GET {path}"),
        ("chief", "added destination", "A-001.abcdef"),
        ("nurse", "read the record", "A-001.abcdef"),
        ("nurse", "added drug", "A-001.abcdef"),
        ("nurse", "exported FHIR", "A-001.abcdef"),
        ("chief", "read the audit log", ""),
    ]
