"""What the service serves for the page."""

import re


def test_the_policy_allows_nothing_inline_and_no_other_host(service):
    policy = service.http.get("/").headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'self';")
    assert not re.search("unsafe|script-src|style-src|http|[*]", policy)


def test_a_file_is_sent_again_only_if_it_is_another(service):
    tag = {"If-None-Match": service.http.get("/static/main.js").headers["ETag"]}
    assert service.http.get("/static/main.js", headers=tag).status_code == 304
    assert service.http.get("/static/api.js", headers=tag).status_code == 200


def test_only_examples_are_served_as_examples(service):
    assert service.http.get("/examples/minizinc/week.dzn").text.startswith("Nurse")
    for name in ("models/roster.py", "%2E%2E/app/web/vendoring/package.json"):
        assert service.http.get(f"/examples/{name}").status_code == 404
