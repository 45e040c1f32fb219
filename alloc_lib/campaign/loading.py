"""Reading campaign files."""

import codecs
import shlex
import tomllib
from collections import defaultdict
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from alloc_lib.campaign.campaign import Campaign
from alloc_lib.campaign.faults import describe, describe_syntax
from alloc_lib.errors import CampaignError

MAX_BYTES = 1_000_000


def load_campaign(path: Path) -> Campaign:
    """Read one campaign file, or raise a `CampaignError` that lists all its faults."""
    return campaign_from(_read_document(path), str(path), folder=path.resolve().parent)


def campaign_from(document: dict[str, Any], place: str, **context: Any) -> Campaign:
    """`place` says in each fault where the document came from."""
    try:
        return Campaign.model_validate(document, context=context)
    except ValidationError as error:
        faults = dict.fromkeys(describe(fault) for fault in error.errors())
        raise CampaignError("\n".join(f"{place}: {fault}" for fault in faults)) from None


def load_folder(folder: Path) -> tuple[list[Campaign], list[CampaignError]]:
    """The sound campaigns in a folder, and an error for each of the others."""
    if not folder.is_dir():
        return [], [CampaignError(f"{folder} is not a folder. Set ALLOC_CAMPAIGNS to one.")]
    errors = []
    by_name: dict[str, dict[Path, Campaign]] = defaultdict(dict)
    for path in sorted(folder.glob("[!.]*.toml")):
        try:
            campaign = load_campaign(path)
        except CampaignError as error:
            errors.append(error)
        else:
            by_name[campaign.name][path] = campaign
    campaigns: list[Campaign] = []
    for name, files in by_name.items():
        if len(files) == 1:
            campaigns.extend(files.values())
        else:
            paths = " and ".join(map(str, files))
            errors.append(CampaignError(f"{paths} share the name {name!r}. Give each its own."))
    return campaigns, errors


def _read_document(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise CampaignError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(content) > MAX_BYTES:
        raise _unreadable(path, f"{path} is over 1 MB. Give the campaign file, not its data.")
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        return tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        fault = f"{path}, line {line}, is not UTF-8 text. Save it as UTF-8."
    except tomllib.TOMLDecodeError as error:
        fault = f"{path} is not valid TOML: {describe_syntax(error, text)}"
    raise _unreadable(path, fault)


def _unreadable(path: Path, fault: str) -> CampaignError:
    if ".toml" in path.name.lower():
        return CampaignError(fault)
    return CampaignError(
        f"{path} is not a campaign file (TOML). If it holds sales, make one from it: "
        f"alloc init {shlex.quote(str(path))}"
    )
