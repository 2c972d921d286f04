"""A crew's link holds the key to one round. All keys are derived from a secret that stays with the plan."""

import secrets
import shutil
from base64 import urlsafe_b64encode
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar
from urllib.parse import quote, urlsplit

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from pydantic import BaseModel, Field, NonNegativeInt, ValidationError

from pcarp_adapters.errors import InputError

SECRET = "data/link-secret.json"
"""This file is not in a plan folder's manifest, so a new plan in the same folder leaves it alone."""
MAX_URL_LENGTH = 200
_LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")

Changes = dict[Annotated[str, Field(pattern=r"^day-\d+-truck-\d+$")], NonNegativeInt]
"""This counts how often each round's link was changed. It has every round that was ever published."""
Record = TypeVar("Record", bound=BaseModel)


class Links(BaseModel):
    """The links to a site's rounds, as a plan's `SECRET` file has them.

    A round is named as its files are, such as `day-1-truck-2`.
    """

    format: Literal[1] = 1
    secret: str = Field(default_factory=lambda: secrets.token_hex(32), pattern=r"^[0-9a-f]{64}$")
    url: str
    changes: Changes = {}

    @property
    def fingerprint(self) -> str:
        """Return a public name for the secret, by which a site knows the plans whose links it has."""
        return self._derived("fingerprint").hex()

    def key(self, round_name: str) -> bytes:
        """Return a round's AES key. It tells nothing of the secret, or of another round's key."""
        return self._derived(f"round {round_name} {self.changes.get(round_name, 0)}")

    def link(self, round_name: str) -> str:
        """Return a round's link. The key is in the fragment, which a browser never sends to the server."""
        key = urlsafe_b64encode(self.key(round_name)).decode().rstrip("=")
        return f"{self.url}crew/index.html#{round_name}.{key}"

    def with_changes(self, changes: Mapping[str, int]) -> Self:
        """Return the links with the higher of two counts for each round, so that no old link works again."""
        merged = {name: max(count, self.changes.get(name, 0)) for name, count in changes.items()}
        return self.model_copy(update={"changes": self.changes | merged})

    def _derived(self, purpose: str) -> bytes:
        return HKDF(SHA256(), length=16, salt=None, info=purpose.encode()).derive(bytes.fromhex(self.secret))


def read_record(path: Path, kind: type[Record], remedy: str) -> Record | None:
    """Return the content of one of our JSON files, or None if there is no such file."""
    if not path.is_file():
        return None
    try:
        return kind.model_validate_json(path.read_bytes())
    except ValidationError:
        raise InputError(f"{path} is damaged, or from a later release. {remedy}") from None


def read_links(folders: Iterable[Path | None]) -> list[Links]:
    """Return the links of those plan folders that have a secret."""
    remedy = "Restore it from a copy. Or delete it, and give all crews new links with --new-link all."
    records = (read_record(folder / SECRET, Links, remedy) for folder in folders if folder)
    return [record for record in records if record]


def write_links(links: Links, folder: Path) -> None:
    """Replace a plan's secret in one step, so that a failure cannot leave half of it."""
    draft = (folder / SECRET).with_suffix(".new")
    draft.write_text(links.model_dump_json(indent=1), encoding="utf-8")
    draft.replace(folder / SECRET)


def inherit_links(source: Path | None, folder: Path) -> None:
    """Give a plan's folder the secret of the plan in `source`, unless it has one."""
    if source and (source / SECRET).is_file() and not (folder / SECRET).exists():
        shutil.copy(source / SECRET, folder / SECRET)


def site_url(text: str) -> str:
    """Return the address of a site's folder, ending in a slash. Refuse one at which phones could not work."""
    try:
        parts = urlsplit(text.strip())
        host, _ = parts.hostname, parts.port
    except ValueError:
        host = None
    example = "Write it like https://example.org/bins/"
    if not host or " " in host or parts.scheme not in ("http", "https"):
        raise InputError(f"--url: {text!r} is not a web address. {example}")
    if parts.scheme == "http" and host not in _LOCAL_HOSTS:
        raise InputError(f"--url: {text!r} is not https, and phones need that to open a round. {example}")
    if parts.query or parts.fragment or parts.username is not None:
        raise InputError(f"--url: give only the address of the site's folder, with no ?, # or @. {example}")
    path = quote(parts.path.removesuffix("index.html").rstrip("/"), safe="/%~:@+,=")
    url = f"{parts.scheme}://{parts.netloc}{path}/"
    if len(url) > MAX_URL_LENGTH:
        raise InputError(f"--url: it has over {MAX_URL_LENGTH} characters. Use a shorter address.")
    return url
