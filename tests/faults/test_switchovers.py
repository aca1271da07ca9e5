"""The database and the queue move to another server, while the old one lives on.

The service reaches each through a symbolic link to its socket. Like a change in DNS, pointing the link elsewhere
leaves open connections where they are.
"""

import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import text

from app.domain.resources.refusals import UnavailableError
from app.store.database import Database
from app.store.migrate import migrate
from tests.live.cluster import Cluster, Postgres, Valkey, execute
from tests.live.interruptions import LongJob
from tests.live.problems import small_yard
from tests.live.service import eventually


@pytest.fixture
def sockets():
    """pytest's own folders have paths that are too long for a socket."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def point(link, target):
    new = link.with_name("new")
    new.symlink_to(target)
    new.replace(link)


def readiness(cluster):
    return cluster.get("/readyz").json().get("code", "ready")


def port_of(session_of):
    with session_of() as session:
        return int(session.scalar(text("SHOW port")))


def test_the_service_follows_a_switchover_of_postgresql(tmp_path, sockets):
    """For a while the address leads to the old server, which is now a standby. A running job outlasts all this."""
    address = sockets / ".s.PGSQL.5432"
    with closing(Postgres()) as old, closing(Postgres(standby_of=old)) as new:
        point(address, old.socket)
        url = f"postgresql://quayplan@/postgres?host={sockets}"
        with Cluster(tmp_path, database_url=url, cores_per_job=1) as cluster:
            running = LongJob(cluster, cluster.database)
            old.switch_over_to(new)
            assert readiness(cluster) == "database_unavailable"
            assert cluster.post("/v1/jobs", json={"problem": small_yard()}).status_code == 503

            point(address, new.socket)
            accepted = cluster.submit(small_yard())
            assert cluster.cancel(running.job)["progress"]["objective"] <= running.draft["objective"]
            assert cluster.schedule_of(accepted)["revision"] == 1
            eventually(lambda: readiness(cluster) == "ready")


def test_connections_leave_a_server_that_has_turned_read_only(sockets, postgres):
    """It still serves reads until the address moves. A URL that lists both servers needs no such address."""
    address = sockets / ".s.PGSQL.5432"
    with closing(Postgres()) as old:
        point(address, old.socket)
        both = f"host=127.0.0.1:{old.port}&host=127.0.0.1:{postgres.port}"
        with (
            closing(Database(f"postgresql://quayplan@/postgres?host={sockets}")) as linked,
            closing(Database(f"postgresql://quayplan@/postgres?{both}")) as listed,
        ):
            uses = [linked.reading, linked.writing, listed.reading, listed.writing]
            assert set(map(port_of, uses)) == {old.port}
            execute(old.url("postgres"), "ALTER SYSTEM SET default_transaction_read_only = on")
            execute(old.url("postgres"), "SELECT pg_reload_conf()")
            eventually(lambda: port_of(listed.reading) == port_of(listed.writing) == postgres.port)
            with pytest.raises(UnavailableError):
                migrate(linked)
            assert port_of(linked.reading) == old.port

            point(address, postgres.socket)
            assert set(map(port_of, uses)) == {postgres.port}


def test_the_service_follows_a_switchover_of_valkey(tmp_path, sockets):
    """A job that is accepted while the address leads to the replica is solved once it has moved."""

    def server(name):
        options = ["--save", "", "--repl-diskless-sync-delay", "0", "--dbfilename", f"{name}.rdb"]
        return closing(Valkey(tmp_path, [*options, "--unixsocket", sockets / name]))

    with server("first") as old, server("second") as new:
        new.client.replicaof("127.0.0.1", old.port)
        point(sockets / "queue", sockets / "first")
        with Cluster(tmp_path, redis_url=f"unix://{sockets}/queue", sweep_s=0.2) as cluster:
            eventually(lambda: new.client.info("replication")["master_link_status"] == "up")
            old.client.execute_command("FAILOVER")
            eventually(lambda: old.client.info("replication")["master_failover_state"] == "no-failover")
            assert old.client.info("replication")["role"] == "slave"
            waiting = cluster.submit(small_yard())
            assert readiness(cluster) == "queue_unavailable"
            assert "quayplan_queue_up 0" in cluster.get("/metrics").text

            point(sockets / "queue", sockets / "second")
            assert cluster.schedule_of(waiting)["revision"] == 1
            eventually(lambda: readiness(cluster) == "ready")
            assert cluster.solve(small_yard())["revision"] == 1
