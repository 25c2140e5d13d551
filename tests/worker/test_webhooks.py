import base64
import threading
from collections import namedtuple
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook

from store.tables.jobs import WebhookRow
from store.webhooks import MOST_ATTEMPTS
from tests.services import ENDLESS, Deployment, wait_until

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()
Call = namedtuple("Call", "path headers body")


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.server.calls.append(Call(self.path, dict(self.headers), body))
        if "slow" in self.path:
            self.server.slow_may_answer.wait(60)
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        server.url = f"http://127.0.0.1:{server.server_port}/hook"
        yield server
        server.shutdown()


@pytest.fixture
def receiver(server):
    server.calls, server.status = [], 204
    server.slow_may_answer = threading.Event()
    return server


@pytest.fixture(scope="module")
def hooked(tmp_path_factory, server):
    settings = {
        "webhook_hosts": f"127.0.0.1:{server.server_port}",
        "webhook_secret": SECRET,
        "webhook_retry_seconds": 0.1,
    }
    with Deployment(tmp_path_factory.mktemp("hooked"), **settings) as deployment:
        deployment.scenario_id = deployment.serve().api.add_scenario()
        yield deployment


def post(hooked, receiver, **body):
    return hooked.api.add_job(
        hooked.scenario_id, **body or {"kind": "simulate"}, webhook=receiver.url
    )


def delivery(hooked, job_id, condition=lambda webhook: webhook["status"] != "pending"):
    return hooked.api.job_when(job_id, lambda job: condition(job["webhook"]))["webhook"]


@pytest.mark.parametrize("status", ["successful", "failed", "dismissed"])
def test_each_ending_is_announced_once_with_a_signature(hooked, receiver, status):
    body = {"successful": {}, "failed": ENDLESS | {"time_limit": 0.1}, "dismissed": ENDLESS}
    job_id = post(hooked, receiver, **body[status])
    if status == "dismissed":
        hooked.api.delete(f"/v1/jobs/{job_id}")
    assert delivery(hooked, job_id) == {"status": "delivered", "attempts": 1, "error": None}
    (call,) = receiver.calls
    event = Webhook(SECRET).verify(call.body, call.headers)
    assert (event["type"], event["data"]["id"]) == (f"job.{status}", job_id)


def test_a_slow_receiver_delays_no_other(hooked, receiver):
    def cancelled(url):
        job_id = hooked.api.add_job(hooked.scenario_id, **ENDLESS, webhook=url)
        return hooked.api.delete(f"/v1/jobs/{job_id}").json()["id"]

    slow = [cancelled(f"{receiver.url}/slow/{n % 2}") for n in range(4)]
    assert delivery(hooked, cancelled(receiver.url))["status"] == "delivered"
    assert sum(hooked.api.job(job_id)["webhook"]["attempts"] for job_id in slow) < len(slow)
    receiver.slow_may_answer.set()
    assert {delivery(hooked, job_id)["status"] for job_id in slow} == {"delivered"}


@pytest.mark.parametrize("path", ["jobs/{job_id}", "scenarios/{scenario_id}"])
def test_purging_a_job_does_not_drop_its_call(hooked, receiver, path):
    receiver.status, scenario_id = 503, hooked.api.add_scenario()
    job_id = hooked.api.add_job(scenario_id, kind="simulate", webhook=receiver.url)
    delivery(hooked, job_id, lambda webhook: webhook["attempts"])
    path = path.format(job_id=job_id, scenario_id=scenario_id)
    assert hooked.api.delete(f"/v1/{path}?purge=true").status_code == 204
    first, count = receiver.calls[0], len(receiver.calls)
    wait_until(lambda: len(receiver.calls) > count + 1)
    receiver.status = 204

    def is_forgotten():
        with hooked.session() as session:
            return session.get(WebhookRow, job_id) is None

    wait_until(is_forgotten)
    assert receiver.calls[-1].body == first.body


def test_a_redirect_is_not_followed_and_retries_outlive_a_restart(hooked, receiver):
    receiver.status = 307
    job_id = post(hooked, receiver)
    assert "307" in delivery(hooked, job_id, lambda webhook: webhook["attempts"] >= 2)["error"]
    hooked.server.kill()
    receiver.status = 200
    assert delivery(hooked.serve(), job_id)["status"] == "delivered"
    assert {(call.path, call.headers["webhook-id"]) for call in receiver.calls} == {
        ("/hook", f"msg_{job_id}")
    }


def test_the_allow_list_is_asked_again_at_each_attempt_until_they_run_out(hooked, receiver):
    job_id = post(hooked, receiver, **ENDLESS)
    hooked.server.terminate()
    hooked.serve(webhook_hosts="", webhook_retry_seconds=1e-6, sweep_seconds=0.05)
    hooked.api.delete(f"/v1/jobs/{job_id}")
    wait_until(lambda: hooked.api.job(job_id)["webhook"]["status"] == "failed")
    assert (delivery(hooked, job_id)["attempts"], receiver.calls) == (MOST_ATTEMPTS, [])
