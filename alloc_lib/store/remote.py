"""Files behind an fsspec URL, with the few methods of `Path` that a draft needs."""

import errno
import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from alloc_lib.errors import CampaignError

_LOGIN = re.compile(r"(?P<start>(?P<protocol>[\w+.-]+)://[^/:@]*(?:@[^/:@]*)?):(?P<password>.*)@")


def location(text: str) -> "Path | RemotePath":
    """The folder that a path or a URL names. Nothing is opened yet."""
    protocol, is_url, rest = text.partition("://")
    if not is_url or protocol in ("file", "local"):
        return Path(rest if is_url else text).expanduser().absolute()
    return RemotePath(_Server(text), "")


class _Server:
    """The password is taken out of the URL at once, so nothing that prints the URL can show it."""

    def __init__(self, url: str) -> None:
        self._options, self._password = {}, ""
        login = _LOGIN.search(url)
        if login:
            url = f"{url[: login.start()]}{login['start']}@{url[login.end() :]}"
            self._password = unquote(login["password"])
            self._options = {login["protocol"]: {"password": self._password}}
        if "?" in url or "#" in url or (login and "/" in login["password"]):
            raise CampaignError(
                "The export location's URL has a ? or a #, or a / in its password. Write that / "
                "as %2F, and give any option or token in one of fsspec's FSSPEC_ variables."
            )
        self.url = url if url.endswith("/") else f"{url}/"

    @cached_property
    def _opened(self) -> tuple[Any, str]:
        import fsspec

        for link in self.url.split("::"):
            protocol = link.partition("://")[0]
            try:
                fsspec.get_filesystem_class(protocol)
            except ImportError as error:
                raise CampaignError(
                    f"Cannot export to {self.url}: the package for {protocol}:// is missing. "
                    f"{str(error).rstrip('.')}, on every worker."
                ) from None
            except ValueError:
                raise CampaignError(
                    f"Cannot export to {self.url}: fsspec knows no {protocol}://. Check the "
                    "spelling in [export] folder or ALLOC_EXPORTS."
                ) from None
        # A kept connection may have timed out, or belong to the process that we were forked from.
        return fsspec.url_to_fs(self.url, skip_instance_cache=True, **self._options)

    @contextmanager
    def reach(self, relative: str) -> Iterator[tuple[Any, str]]:
        """Each file system has errors of its own. They all leave here as `OSError`."""
        try:
            files, root = self._opened
            files.invalidate_cache()
            yield files, posixpath.join(root, relative)
        except CampaignError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".rstrip(":. ")
            raise OSError(
                cause.replace(self._password, "***") if self._password else cause
            ) from None


class RemotePath:
    def __init__(self, server: _Server, relative: str) -> None:
        self._server, self._relative = server, relative
        self.name = posixpath.basename(relative)

    def __str__(self) -> str:
        return self._server.url + self._relative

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

    def write_bytes(self, content: bytes) -> None:
        with self._server.reach(self._relative) as (files, path):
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
