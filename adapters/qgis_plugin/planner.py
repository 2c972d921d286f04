"""The settings of QGIS say which `pcarp` command runs, through which proxy, and where its plans go."""

from __future__ import annotations

import os
from functools import lru_cache
from pathlib import Path
from typing import Any, Sequence
from urllib.parse import quote, urlsplit

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsNetworkAccessManager
from qgis.PyQt.QtCore import QStandardPaths
from qgis.PyQt.QtNetwork import QNetworkProxy

from .command import clean_environment, find_command, run_command
from .installation import Installation, installation_home, python_of_qgis

COMMAND_SETTING, PLANS_SETTING = "PCARP_COMMAND", "PCARP_PLANS"
_PROXY_SCHEMES = {
    QNetworkProxy.ProxyType.HttpProxy: "http",
    QNetworkProxy.ProxyType.HttpCachingProxy: "http",
    QNetworkProxy.ProxyType.Socks5Proxy: "socks5h",
}


@lru_cache(maxsize=None)
def installation() -> Installation:
    profile = Path(QgsApplication.qgisSettingsDirPath())
    return Installation(installation_home(profile, os.environ), python_of_qgis())


def pcarp_command() -> str:
    """Return the path of the command, or raise a `CommandError` that says how to get one."""
    configured = ProcessingConfig.getSetting(COMMAND_SETTING)
    return find_command(configured, installation().command, installation().is_outdated)


def run_pcarp(arguments: Sequence[str], result: Path | None, feedback: Any) -> int | None:
    """Run the command that writes `result`. Return its exit status, or None if it was cancelled."""
    environment = clean_environment(variables_with_proxy(), QgsApplication.prefixPath())
    return run_command([pcarp_command(), *arguments], environment, feedback, result)


def variables_with_proxy() -> dict[str, str]:
    """Return the environment variables of QGIS, with those that pass on the proxy of its options.

    Python finds the system's own proxy without them.
    """
    network = QgsNetworkAccessManager.instance()
    proxy = network.fallbackProxy()
    if proxy.type() not in _PROXY_SCHEMES or not proxy.hostName():
        return dict(os.environ)
    login = f"{quote(proxy.user(), safe='')}:{quote(proxy.password(), safe='')}@" if proxy.user() else ""
    host = proxy.hostName().rpartition("//")[2].rstrip("/")
    address = f"{_PROXY_SCHEMES[proxy.type()]}://{login}{host}:{proxy.port()}"
    exempt = [urlsplit(url).hostname or url for url in (*network.noProxyList(), *network.excludeList())]
    exempt.append(os.environ.get("no_proxy") or os.environ.get("NO_PROXY", ""))
    no_proxy = "*" if "*" in exempt else ",".join(filter(None, exempt))  # In a list, a star matches no host.
    added = {"HTTP_PROXY": address, "HTTPS_PROXY": address, "NO_PROXY": no_proxy}
    return {**{name: value for name, value in os.environ.items() if name.upper() not in added}, **added}


def plans_folder() -> Path:
    """Return the folder in which each town gets a folder for its plans."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(ProcessingConfig.getSetting(PLANS_SETTING) or Path(documents, "Waste plans"))
