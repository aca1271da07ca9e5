"""The commands and the environment of docker-compose.yml, run as plain processes on loopback."""

import os
import re
import subprocess
from contextlib import ExitStack, closing
from pathlib import Path

import yaml

from app.settings import Settings
from tests.live.cluster import Valkey
from tests.live.problems import small_dispatch
from tests.live.programs import find_program
from tests.live.service import START_S, Client, Command, environment, eventually, free_port, run_quayplan

COMPOSE = (Path(__file__).parents[1] / "docker-compose.yml").read_text()
PASSWORD = "0123456789abcdef"


def test_no_secret_has_a_default():
    """Compose refuses to start without both passwords."""
    assert set(re.findall(r"\$\{(\w+_PASSWORD):(.)", COMPOSE)) == {("POSTGRES_PASSWORD", "?"), ("VALKEY_PASSWORD", "?")}
    assert re.findall(r"\$\{\w+_SECRET:-(.*)\}", COMPOSE) == [""]


def test_compose_passes_on_every_setting_and_runs_an_init(tmp_path):
    """As Compose itself reads the file. The URLs and the folder are its own."""
    names = Settings.model_fields.keys() - {"database_url", "redis_url", "data_dir"}
    settings = {f"QUAYPLAN_{name.upper()}": name for name in names}
    written = settings | {"POSTGRES_PASSWORD": PASSWORD, "VALKEY_PASSWORD": PASSWORD}
    (tmp_path / ".env").write_text("".join(f"{name}={value}\n" for name, value in written.items()))
    (tmp_path / "docker-compose.yml").write_text(COMPOSE)
    command = [find_program("docker-compose"), "config"]
    services = yaml.safe_load(subprocess.check_output(command, cwd=tmp_path, env={"PATH": os.environ["PATH"]}))
    for name in ("migrate", "api", "worker"):
        service = services["services"][name]
        assert {setting: service["environment"].get(setting) for setting in settings} == settings
        assert service["init"] is True


def test_the_compose_services_solve_a_job(tmp_path, postgres):
    """Only hosts and ports are changed."""
    text = re.sub(
        r"\$\{\w+:-(.*?)\}", lambda default: default[1] or '""', re.sub(r"\$\{\w+:\?.*?\}", PASSWORD, COMPOSE)
    )
    services = yaml.safe_load(text)["services"]
    postgres.new_database(services["postgres"]["environment"]["POSTGRES_USER"])
    with ExitStack() as cleanup:
        valkey = cleanup.enter_context(closing(Valkey(tmp_path, services["valkey"]["command"][1:], PASSWORD)))
        port = free_port()
        here = {"postgres:5432": f"127.0.0.1:{postgres.port}", "valkey:6379": f"127.0.0.1:{valkey.port}"}
        here |= {"0.0.0.0": "127.0.0.1", "8000": str(port)}

        def local(word):
            return re.sub("|".join(map(re.escape, here)), lambda found: here[found[0]], word)

        def command_of(name):
            assert services[name]["command"][0] == "quayplan"
            env = {key: local(value) for key, value in services[name]["environment"].items()}
            return [local(word) for word in services[name]["command"][1:]], environment() | env

        arguments, env = command_of("migrate")
        assert run_quayplan(*arguments, env=env).returncode == 0
        key = run_quayplan("keys", "create", "tos", env=env).stdout.strip()
        parts = [Command(*command_of(name), tmp_path / f"{name}.log") for name in ("api", "worker")]
        for part in parts:
            cleanup.callback(part.stop)

        client = Client(f"http://127.0.0.1:{port}", headers={"Authorization": f"Bearer {key}"})
        eventually(lambda: client.answers("/readyz") or any(part.poll() is not None for part in parts), START_S)
        assert client.solve(small_dispatch())["status"] == "optimal"
        assert not any(PASSWORD in part.output() for part in parts)
