"""Parts of the service are killed under a stream of reports."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil

from tests.live.problems import small_dispatch
from tests.live.service import Client, eventually


def test_no_report_is_lost_or_applied_twice(cluster):
    """Each holds the one vehicle up by a second more, so the finish counts them. A sender repeats until it gets 202."""
    first = cluster.solve(small_dispatch())
    plan = f"/v1/plans/{first['plan_id']}"
    accepted = []
    enough = threading.Event()

    def send(sender):
        with Client(cluster.url) as client:
            count = 0
            while not enough.wait(0.1):
                count += 1
                delay = {"type": "delay", "equipment": "AGV1", "delay_s": 1}
                body = {"now": 120, "events": [delay], "reason": f"{sender}-{count}"}
                accepted.append(eventually(lambda: post(client, body), 200))  # noqa: B023

    def post(client, body):
        with suppress(httpx.TransportError):
            reply = client.post(f"{plan}/reports", json=body)
            assert reply.status_code in (202, 503), reply.text
            return reply.is_success and reply.json()

    def await_revision():
        revision = cluster.read(plan)["revision"]
        assert cluster.read(f"{plan}/schedule", after=revision, wait=100)["revision"] > revision

    with ThreadPoolExecutor(2) as pool:
        senders = [pool.submit(send, sender) for sender in "AB"]
        try:
            await_revision()
            eventually(lambda: kill(cluster.solver()[0]))
            await_revision()
            cluster.solver()[1].kill()
            cluster.api.kill()
            cluster.valkey.client.flushall()
            cluster.start_worker()
            cluster.start_api()
            await_revision()
        finally:
            enough.set()
        for sender in senders:
            sender.result()

    eventually(lambda: cluster.read(plan)["pending_reports"] == 0)
    history = cluster.read(f"/v1/schedules/{first['id']}/history")["items"]
    taken = [report["id"] for revision in history for report in revision["reports"]]
    assert sorted(taken) == sorted(report["id"] for report in accepted)
    assert history[-1]["objective"] == first["objective"] + len(accepted)


def kill(process):
    """False if it has just ended by itself."""
    with suppress(psutil.NoSuchProcess):
        process.kill()
        return True
    return False
