"""Files behind an fsspec URL, with the few methods of `Path` that reading and exporting need."""

import errno
import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote

from alloc_lib import connections, environment
from alloc_lib.errors import AllocError, CampaignError
from alloc_lib.redaction import redacted, secrets_among

_LOGIN = re.compile(r"(?P<start>(?P<protocol>[\w+.-]+)://[^/:@]*(?:@[^/:@]*)?):(?P<password>.*)@")
_BUCKETS = "s3a?|gc?s|az|abfss?|oss"


def location(text: str | Path, connection: str | None = None) -> "Path | RemotePath":
    """The file or folder that a path or a URL names. Nothing is opened yet.

    Args:
        connection: The Airflow connection that logs in to the URL.
    """
    protocol, is_url, rest = str(text).partition("://")
    if slip := re.search(rf"(?:^|/)({_BUCKETS}|s?ftp|https?):/(?!/)", str(text)):
        raise CampaignError(f"A URL starts with {slip[1]}://, and one has a single slash. Add one.")
    if not is_url or protocol in ("file", "local"):
        return Path(rest if is_url else text).expanduser().absolute()
    return RemotePath(_Server(str(text), connection), "")


def _without_password(url: str) -> tuple[str, re.Match[str] | None]:
    login = _LOGIN.search(url)
    return (f"{url[: login.start()]}{login['start']}@{url[login.end() :]}" if login else url), login


class _Server:
    """Its `url` is safe to print: it has no password or query, and its `${NAME}`s are unfilled."""

    def __init__(self, url: str, connection: str | None) -> None:
        self._written, self._connection = url, connection
        shown, login = _without_password(url)
        self.is_web = url.startswith(("http://", "https://"))
        self.url = (shown.partition("?")[0] if self.is_web else shown).removesuffix("/")
        self._secrets = environment.values_in(url)
        if self.is_web:
            self._secrets += secrets_among(dict(parse_qsl(url.partition("?")[2])))
        if re.search(r"#|\?[\w-]+=", self.url) or (login and "/" in login["password"]):
            raise CampaignError(
                f"A {url.partition('://')[0]}:// URL has a query or a #, or a / in its password. "
                "Write that / as %2F, and give any option or token in one of fsspec's FSSPEC_ "
                "variables."
            )

    @cached_property
    def _opened(self) -> tuple[Any, str]:
        import fsspec

        whole = environment.expanded(self._written, self.url)
        url, login = _without_password(whole)
        if re.search(rf"(^|::)({_BUCKETS})://(/|$)", url):
            raise CampaignError(f"{self.url} names no bucket. Check it, and any variable in it.")
        protocols = [link.partition("://")[0] for link in url.split("::")]
        if self._connection:
            connection = connections.connection(self._connection, "The Airflow connection")
            self._secrets += connection.secrets
            files = connection.file_system("::".join(protocols))
            return files, files._strip_protocol(url)
        for protocol in protocols:
            self._require_package(protocol)
        options = {}
        if login:
            self._secrets.append(unquote(login["password"]))
            options = {login["protocol"]: {"password": self._secrets[-1]}}
        if self.is_web:  # whose login is part of each request's URL
            url, options = whole, {}
        # A kept connection may have timed out, or belong to the process that we were forked from.
        return fsspec.url_to_fs(url, skip_instance_cache=True, **options)

    def _require_package(self, protocol: str) -> None:
        import fsspec

        try:
            fsspec.get_filesystem_class(protocol)
        except ImportError as error:
            raise CampaignError(
                f"Cannot reach {self.url}: the package for {protocol}:// is missing. "
                f"{str(error).rstrip('.')}, on every worker."
            ) from None
        except ValueError:
            raise CampaignError(
                f"Cannot reach {self.url}: fsspec knows no {protocol}://. Check its spelling."
            ) from None

    def has(self, pattern: str) -> bool:
        """False too where the login may not look, as above the folder that it was given."""
        with suppress(OSError), self.reach("") as (files, _):
            return bool(files.glob(pattern))
        return False

    @contextmanager
    def reach(self, relative: str) -> Iterator[tuple[Any, str]]:
        """Each file system has errors of its own. They all leave here as `OSError`."""
        try:
            files, root = self._opened
            files.invalidate_cache()
            yield files, posixpath.join(root, relative) if relative else root
        except AllocError:
            raise
        except Exception as error:
            # HTTP's file system reports every failure as a missing file.
            cause = error.__cause__ if self.is_web and error.__cause__ else error
            is_missing = isinstance(cause, FileNotFoundError) or getattr(cause, "status", 0) == 404
            kind = FileNotFoundError if is_missing else OSError
            raise kind(redacted(f"{type(cause).__name__}: {cause}", self._secrets)) from None


class RemotePath:
    def __init__(self, server: _Server, relative: str) -> None:
        self._server, self._relative = server, relative
        self.name = posixpath.basename(str(self))

    def __str__(self) -> str:
        return posixpath.join(self._server.url, self._relative).removesuffix("/")

    def __truediv__(self, name: str) -> "RemotePath":
        return RemotePath(self._server, posixpath.join(self._relative, name))

    @property
    def parent(self) -> "RemotePath":
        return RemotePath(self._server, posixpath.dirname(self._relative))

    def exists(self) -> bool:
        with self._server.reach(self._relative) as (files, path):
            return bool(files.exists(path))

    def iterdir(self) -> list["RemotePath"]:
        with self._server.reach(self._relative) as (files, path):
            return [self / posixpath.basename(each) for each in files.ls(path, detail=False)]

    def is_dir(self) -> bool:
        with suppress(FileNotFoundError), self._server.reach(self._relative) as (files, path):
            return bool(files.info(path)["type"] == "directory")
        return False

    def files_below(self) -> "dict[str, RemoteFile]":
        """A folder's files at any depth, by their names from it."""
        with self._server.reach(self._relative) as (files, path):
            # A bucket is listed at once. Elsewhere, a locked subfolder would silently be left out.
            options = {} if files.async_impl else {"on_error": "raise"}
            return self._by_name(files.find(path, detail=True, **options), path)

    def matches(self) -> "dict[str, RemoteFile]":
        """The file itself or a glob's files, by their names from the folder that they share."""
        with self._server.reach(self._relative) as (files, path):
            try:
                return {self.name: RemoteFile(self._server, path, files.info(path).get("size"))}
            except FileNotFoundError:
                if self._server.is_web or not re.search(r"[*?\[]", path):
                    raise
            found = files.glob(path, detail=True)
            folders = [posixpath.dirname(name) for name in found]
            return self._by_name(found, posixpath.commonpath(folders or [""]))

    def _by_name(self, listing: dict[str, Any], folder: str) -> "dict[str, RemoteFile]":
        return {
            name.removeprefix(folder).lstrip("/"): RemoteFile(self._server, name, each.get("size"))
            for name, each in sorted(listing.items())
            if each["type"] != "directory" and not name.endswith("/")
        }

    def write_bytes(self, content: bytes) -> None:
        """Makes any folders that it needs, but no bucket: a mistyped one must be an error."""
        with self._server.reach(self._relative) as (files, path):
            if bucket := path.partition("/")[0]:
                with suppress(FileNotFoundError):
                    files.pipe_file(path, content)
                    return
                if not files.exists(bucket):
                    raise FileNotFoundError(f"there is no bucket {bucket}, and none is ever made")
            files.makedirs(posixpath.dirname(path), exist_ok=True)
            files.pipe_file(path, content)

    def unlink(self) -> None:
        with self._server.reach(self._relative) as (files, path):
            files.rm(path)

    def replace(self, target: Any) -> None:
        """SMB and WebHDFS will not rename over a file, so there it is gone for a moment."""
        if not self._moves_to(target):
            target.unlink()
            if not self._moves_to(target):
                raise OSError("the server does not rename files")

    def _moves_to(self, target: "RemotePath") -> bool:
        with self._server.reach(self._relative) as (files, path):
            try:
                files.mv(path, posixpath.join(posixpath.dirname(path), target.name))
            except OSError as error:
                if error.errno != errno.EEXIST:
                    raise
        return not self.exists()


@dataclass(frozen=True)
class RemoteFile:
    """A file as a listing showed it."""

    server: _Server
    path: str
    size: int | None

    @property
    def allows_threads(self) -> bool:
        """FTP and the like have one line to their server."""
        with self.server.reach("") as (files, _):
            return bool(files.async_impl)

    def download(self, target: Path) -> None:
        with self.server.reach("") as (files, _):
            files.get_file(self.path, str(target))


Location = Path | RemotePath
