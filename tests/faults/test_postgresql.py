"""PostgreSQL as others may have set it up, and when it stops answering."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import func, literal, select, text

from app.domain.resources.refusals import UnavailableError
from app.settings import Settings
from app.store.database import Database
from app.store.deadline import without_deadline
from app.store.migrate import migrate
from app.store.store import Store
from tests.live.cluster import Cluster, execute
from tests.live.pooler import pooled
from tests.live.problems import endless, small_yard
from tests.live.service import environment, eventually, run_quayplan


def test_a_frozen_server_gets_503_and_costs_no_job(tmp_path, postgres):
    """It neither answers nor hangs up."""
    with Cluster(tmp_path, postgres, database_timeout_s=1, cores_per_job=1) as cluster:
        job = cluster.submit(endless(), time_limit_s=1)
        eventually(lambda: cluster.job(job)["status"] != "queued")
        with postgres.frozen(), ThreadPoolExecutor() as pool:
            asked = [pool.submit(cluster.get, path) for path in ("/readyz", "/v1/jobs", f"/v1/jobs/{job['id']}")]
            asked.append(pool.submit(cluster.post, "/v1/jobs", json={"problem": small_yard()}))
            assert [reply.result().json()["code"] for reply in asked] == ["database_unavailable"] * 4
            assert cluster.answers("/healthz")
        assert cluster.schedule_of(job)["revision"] == 1


def test_a_query_that_is_given_up_is_ended_on_the_server_too(postgres):
    """Otherwise each try would leave one more session waiting. Upkeep may take as long as it needs."""
    url = postgres.new_database()
    with closing(Database(url, timeout_s=0.4)) as database:
        with pytest.raises(UnavailableError), database.reading() as session:
            session.execute(select(func.pg_sleep(600)))
        eventually(lambda: execute(url, "SELECT count(*) = 0 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
        with without_deadline(), database.reading() as session:
            assert session.scalar(text("SELECT 1 FROM pg_sleep(1)")) == 1


def test_readiness_needs_a_write_to_succeed(postgres):
    """Under this lock, reads go on. The write leaves nothing behind."""
    url = postgres.new_database()
    store = Store(Settings(database_url=url, database_timeout_s=1))
    with closing(store.database):
        migrate(store.database)
        with psycopg.connect(url) as other:
            other.execute("LOCK plans IN EXCLUSIVE MODE")
            store.ping()
            with pytest.raises(UnavailableError):
                store.try_writing()
        store.try_writing()
    assert execute(url, "SELECT count(*) FROM plans") == 0


def test_the_service_runs_behind_pgbouncer(tmp_path, postgres):
    """Its tables are made through it too. It leaves no setting and no prepared statement to the next client."""
    sessions = 3
    with pooled(postgres, sessions) as url, Cluster(tmp_path, database_url=url) as cluster:
        with ThreadPoolExecutor(8) as pool:
            jobs = list(pool.map(lambda _: cluster.submit(small_yard(), iterations=1), range(40)))
        for job in reversed(jobs[1:]):
            cluster.cancel(job)
        first = cluster.schedule_of(jobs[0])
        assert cluster.schedule_of(cluster.reschedule(first, now=10))["revision"] == 2
        for _ in range(sessions):
            assert execute(url, "SHOW lock_timeout") == "0"
            assert execute(url, "SELECT count(*) FROM pg_prepared_statements") == 0


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused_in_plain_words(postgres, encoding):
    name = encoding.lower()
    execute(postgres.url("postgres"), f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
    done = run_quayplan("migrate", env=environment(database_url=postgres.url(name)))
    assert done.returncode == 1
    assert done.stderr.startswith(f"The database's encoding is {encoding}, and Quayplan needs UTF8.")


def test_text_is_kept_whatever_encoding_the_client_is_told_to_use(postgres, monkeypatch):
    url = postgres.new_database()
    monkeypatch.setenv("PGCLIENTENCODING", "LATIN1")
    with closing(Database(url)) as database, database.reading() as session:
        assert session.scalar(select(literal("Gdańsk"))) == "Gdańsk"
