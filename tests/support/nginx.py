"""The nginx configuration that we ship, in an nginx of the test's own, on loopback."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support.browser import PATIENCE_S, free_port
from tests.support.outside import ROOT, system_tool

DEPLOY = ROOT / "deploy"
# What a distribution's own nginx.conf provides.
_MAIN = """
daemon off;
pid {folder}/nginx.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}/body;
    proxy_temp_path {folder}/proxy;
    fastcgi_temp_path {folder}/fastcgi;
    uwsgi_temp_path {folder}/uwsgi;
    scgi_temp_path {folder}/scgi;
    include {folder}/ivlab.conf;
}}
"""


def _site(folder, port, app_ports):
    changes = {
        "listen 80": f"listen 127.0.0.1:{free_port()}",
        "listen 443": f"listen 127.0.0.1:{port}",
        "127.0.0.1:8501": f"127.0.0.1:{app_ports[0]}",
        "127.0.0.1:8502": f"127.0.0.1:{app_ports[1]}",
        "/etc/ssl/ivlab": str(folder),
        "/var/cache/ivlab-nginx": str(folder / "cache"),
    }
    shipped = (DEPLOY / "nginx.conf").read_text(encoding="utf-8")
    assert all(old in shipped for old in changes)
    return re.sub("|".join(map(re.escape, changes)), lambda found: changes[found[0]], shipped)


@contextmanager
def shipped_nginx(port, app_ports):
    """Serves https://127.0.0.1:port, with a self-signed certificate. Gives the folder that it works in."""
    nginx, openssl = system_tool("nginx", "/usr/sbin/nginx"), system_tool("openssl")
    # Not under pytest's own folder: started by root, nginx works as another user, who cannot enter it.
    with tempfile.TemporaryDirectory(prefix="ivlab-nginx-", dir="/tmp") as name:
        folder = Path(name)
        if os.geteuid() == 0:
            shutil.chown(folder, "nobody")
        certify = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost -keyout privkey.pem -out fullchain.pem"
        subprocess.run([openssl, *certify.split()], cwd=folder, check=True, capture_output=True)
        (folder / "ivlab.conf").write_text(_site(folder, port, app_ports), encoding="utf-8")
        (folder / "nginx.conf").write_text(_MAIN.format(folder=folder), encoding="utf-8")
        with subprocess.Popen([nginx, "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"]) as process:
            try:
                deadline = time.monotonic() + PATIENCE_S
                while not _is_listening(port):
                    assert process.poll() is None and time.monotonic() < deadline, "nginx did not start"
                    time.sleep(0.1)
                yield folder
            finally:
                process.terminate()


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
