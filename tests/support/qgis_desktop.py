"""A real QGIS desktop runs in its own process, and is driven by `qgis_inside.py` and `qgis_panel.py`."""

import json
import os
import shutil
import subprocess
import threading
from contextlib import contextmanager
from functools import partial
from pathlib import Path

TIMEOUT_S = 900

# QGIS would fetch its news feed and its list of plugins. The proxy stops whatever these settings miss.
# Each of its threads reads the proxy's exceptions once, so the one for the tests' map tiles is set here.
_SETTINGS = """\
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false
plugin_repositories\\QGIS%20Official%20Plugin%20Repository\\enabled=false
[plugin-manager]
automatically-check-for-updates=false
[proxy]
proxyEnabled=true
proxyType=HttpProxy
proxyHost=127.0.0.1
proxyPort={closed_port}
noProxyUrls=http://localhost
[PythonPlugins]
processing=true
MetaSearch=false
db_manager=false
grassprovider=false
otbprovider=false
sagaprovider=false
"""


class Desktop:
    """`desktop.name(*arguments)` calls that function inside QGIS. Values travel as JSON."""

    def __init__(self, process, log):
        self._process, self._log, self._has_ended = process, log, False

    @property
    def has_ended(self):
        return self._has_ended or self._process.poll() is not None

    def __getattr__(self, name):
        return partial(self._call, name)

    def _call(self, name, *arguments):
        print(json.dumps([name, arguments], default=str), file=self._process.stdin, flush=True)
        # A message box would wait for ever.
        watchdog = threading.Timer(TIMEOUT_S, self._process.kill)
        watchdog.start()
        chatter = []
        try:
            for line in self._process.stdout:
                if line.startswith("reply "):
                    break
                chatter.append(line)  # After a crash, it has the backtrace.
            else:
                line = None
        finally:
            watchdog.cancel()
        self._has_ended = not line
        assert line, f"QGIS ended during {name}:\n{self._log.read_text(errors='replace')}{''.join(chatter)}"
        error, value = json.loads(line.removeprefix("reply "))
        assert not error, error
        return value


@contextmanager
def _running(arguments, **options):
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, encoding="utf-8", **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def qgis_desktop(folder, closed_port):
    """Start QGIS with a new profile in `folder`, on a virtual screen: 3.22 crashes with no screen at all."""
    program = shutil.which("qgis")
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(_SETTINGS.format(closed_port=closed_port))
    script = Path(__file__).with_name("qgis_inside.py")
    command = [program, "--nologo", "--noversioncheck", "--profiles-path", folder, "--code", script]
    with (
        (folder / "qgis.log").open("w") as log,
        _running(["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24"], stderr=log) as screen,
    ):
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        environment |= {
            "DISPLAY": f":{screen.stdout.readline().strip()}",
            "QT_QPA_PLATFORM": "xcb",
            "PCARP_TEST_SUPPORT": str(script.parent),
            "TMPDIR": str(folder),
            # QGIS's own Python must not find that of the tests.
            "PATH": os.pathsep.join([str(Path(program).parent), os.defpath]),
        }
        with _running(command, env=environment, cwd=folder, stdin=subprocess.PIPE, stderr=log) as process:
            yield Desktop(process, folder / "qgis.log")
