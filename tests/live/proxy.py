"""nginx with TLS from a private CA, set up as the manual says."""

import re
import socket
import ssl
import subprocess
from contextlib import suppress
from pathlib import Path

import trustme

from tests.live.programs import find_program
from tests.live.service import Client, eventually, free_port, tied

PREFIX = "/quayplan"

_CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_certificate server.pem;
        ssl_certificate_key server.pem;
        # From another address than 127.0.0.1, uvicorn does not believe X-Forwarded-Proto.
        proxy_bind 127.0.0.2;
        {location}
    }}
}}
"""


def documented_location(service_url):
    block = re.search(r"```nginx\n(.*?)```", Path("docs/operations.md").read_text(), re.DOTALL)[1]
    return block.replace("http://127.0.0.1:8000", service_url)


def bare_location(service_url):
    """nginx's defaults, which put the service's own address in `Host`. The prefix is passed on."""
    return f"location {PREFIX} {{ proxy_pass {service_url}; }}"


class Proxy(Client):
    """Its `url` ends in the prefix."""

    def __init__(self, folder, location, key):
        self.key = key
        self.ca_file = folder / "ca.pem"
        self._port = free_port()
        authority = trustme.CA()
        authority.cert_pem.write_to_path(self.ca_file)
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
        (folder / "nginx.conf").write_text(_CONFIGURATION.format(port=self._port, location=location))
        trust = ssl.create_default_context(cafile=self.ca_file)
        super().__init__(f"https://127.0.0.1:{self._port}{PREFIX}", verify=trust, headers={"X-API-Key": key})
        self._process = subprocess.Popen(
            [find_program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"], **tied()
        )
        eventually(self._listens)

    def _listens(self):
        assert self._process.poll() is None, "nginx did not start"
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", self._port)):
            return True

    def __exit__(self, *_):
        self.close()
        self._process.kill()
        self._process.wait()
