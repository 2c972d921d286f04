"""The crews' part of a site is one public page that opens rounds, and an encrypted file for each round."""

import gzip
import hashlib
import json
import secrets
from importlib.resources import files
from pathlib import Path

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from pcarp_gis.outputs.templating import render, write_text
from pcarp_gis.results.plan_data import PlanData

FOLDER = "crew"
_MAGIC = b"pcarp1"
_KEY_ID_BYTES, _NONCE_BYTES = 8, 12
_STATIC = files("pcarp_gis.outputs") / "static"
_ICON, _ICON_PIXELS = "crew-icon.png", 512


def write_round(site: Path, name: str, page: str, key: bytes) -> None:
    """Write a round's page, compressed and then encrypted with AES-GCM. `open_round.js` reads it.

    The file begins with a mark of its format, an id of its key, and the nonce. By the id, a phone tells a
    changed link from a damaged download.
    """
    nonce = secrets.token_bytes(_NONCE_BYTES)
    compressed = gzip.compress(page.encode(errors="replace"), compresslevel=6)
    key_id = hashlib.sha256(key).digest()[:_KEY_ID_BYTES]
    _round_path(site, name).write_bytes(
        _MAGIC + key_id + nonce + AESGCM(key).encrypt(nonce, compressed, None)
    )


def withdraw_round(site: Path, name: str) -> None:
    """Write a file that no key opens. It replaces the round even on a host that keeps deleted files."""
    _round_path(site, name).write_bytes(_MAGIC + bytes(_KEY_ID_BYTES))


def _round_path(site: Path, name: str) -> Path:
    return site / FOLDER / "rounds" / f"{name}.bin"


def write_opener(plan: PlanData, site: Path) -> None:
    """Write the page that opens a link, with what it needs to work offline and from the home screen."""
    folder, translator = site / FOLDER, plan.scenario.output.phrasebook
    (folder / "rounds").mkdir(parents=True)
    title = translator.gettext("My rounds")
    page = render("open_round.html", translator, title=title, icon=_ICON)
    write_text(folder / "index.html", page)
    manifest = {
        "name": title,
        "start_url": "index.html",
        "display": "standalone",
        "icons": [{"src": _ICON, "sizes": f"{_ICON_PIXELS}x{_ICON_PIXELS}", "type": "image/png"}],
    }
    write_text(folder / "manifest.json", json.dumps(manifest))
    (folder / _ICON).write_bytes((_STATIC / _ICON).read_bytes())
    # A browser fetches the page again only if the service worker's own text has changed.
    version = f"// {hashlib.sha256(page.encode()).hexdigest()}\n"
    write_text(folder / "offline.js", version + (_STATIC / "offline.js").read_text(encoding="utf-8"))
