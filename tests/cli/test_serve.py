import json
import signal
import socket
from contextlib import closing

import pytest

from app.settings import Settings
from app.store.database import Database
from tests.live.interruptions import LongJob
from tests.live.problems import small_dispatch, small_yard
from tests.live.service import Service, environment, eventually, is_alive, run_here, run_quayplan


def test_after_sigkill_nothing_is_left_and_a_restart_resumes_the_job(tmp_path):
    """The folder's name is too long for a socket, and needs quoting in a URL."""
    folder = tmp_path / ("quay 100% ?#é" + "x" * 80)
    folder.mkdir()
    settings = {"lease_s": 3, "sweep_s": 0.2}
    with Service(folder, **settings) as service:
        url = Settings(data_dir=service.data_dir, database_url=None).database
        with closing(Database(url)) as database:
            long = LongJob(service, database)
        family = service.process.children(recursive=True)
        assert len(family) == 4
        service.process.kill()
        eventually(lambda: not any(map(is_alive, family)))
    with Service(folder, **settings) as service:
        long.assert_resumed(service)


def test_it_solves_examples_replaces_dead_parts_and_stops_them_all(tmp_path):
    """The solver is started afresh here, as it is on macOS."""
    for name, problem in {"good": small_dispatch(), "bad": small_yard(bays=0)}.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(problem))
    with Service(tmp_path, arguments=["--examples", tmp_path], solver_start="spawn") as service:
        service.process.await_output(r"good +2 +550 +550 +0.0% +[\d.]+ +optimal")
        assert "bad: `bays` must be at least 1." in service.process.output()

        for child in service.process.children():
            if "worker" not in child.cmdline():
                child.kill()
        eventually(lambda: service.answers("/readyz"))

        family = service.process.children(recursive=True)
        service.process.send_signal(signal.SIGINT)
        assert service.process.wait(60) == 0
        eventually(lambda: not any(map(is_alive, family)))
        assert "Traceback" not in service.process.output()


def test_a_shift_that_it_plays_stops_with_it(tmp_path, postgres):
    """It keeps its data in PostgreSQL here."""
    (tmp_path / "shift.json").write_text(json.dumps(small_dispatch()))
    playing = ["--play", tmp_path / "shift.json"]
    with Service(tmp_path, workers=0, arguments=playing, database_url=postgres.new_database()) as service:
        eventually(lambda: service.read("/v1/plans", label="shift, simulated")["items"])
        family = service.process.children(recursive=True)
        service.process.send_signal(signal.SIGINT)
        assert service.process.wait(60) == 0
    assert not any(map(is_alive, family))
    assert not list(service.data_dir.glob("*.db"))
    assert "Traceback" not in service.process.output()


def test_a_folder_in_use_is_refused(service):
    """The service that has it goes on."""
    result = run_here("serve", "--port", 0, env=service.env)
    assert (result.exit_code, "is in use by another" in result.stderr) == (1, True)
    assert service.answers("/readyz")


def test_a_taken_port_gets_a_plain_message(tmp_path):
    """One line, and no traceback."""
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run_quayplan("serve", "--port", port, env=environment(data_dir=tmp_path))
    assert result.stderr == f"Port {port} is already in use. Stop what uses it, or choose another with --port.\n"


@pytest.mark.parametrize(
    ("arguments", "settings", "advice"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "quayplan keys create"),
        (["keys", "list"], {}, "Run `quayplan migrate`"),
        (["migrate"], {"lease_s": "soon"}, "QUAYPLAN_LEASE_S must be a number"),
        (["migrate"], {"callback_hosts": "tos.example"}, "needs a QUAYPLAN_CALLBACK_SECRET"),
    ],
)
def test_a_wrong_setup_says_what_to_do(tmp_path, arguments, settings, advice):
    """Before anything is started."""
    result = run_here(*arguments, env=environment(data_dir=tmp_path, **settings))
    assert (result.exit_code, advice in result.stderr) == (1, True)
