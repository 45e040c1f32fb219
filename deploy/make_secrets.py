"""Write the deployment's secrets into a folder. Those that are there already are kept.

Usage: python make_secrets.py FOLDER
"""

import base64
import json
import os
import secrets
import sys
from pathlib import Path


def keep(path: Path, new: str) -> str:
    if not path.exists():
        draft = path.with_name(f".{path.name}")
        with draft.open("w") as file:
            file.write(new)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    return path.read_text()


def make_secrets(folder: Path) -> None:
    postgres = keep(folder / "postgres", secrets.token_hex(24))
    keep(folder / "pgpass", f"*:*:*:alloc:{postgres}\n")
    redis = keep(folder / "redis", secrets.token_hex(24))
    keep(folder / "redis.conf", f"requirepass {redis}\n")
    keep(folder / "fernet", base64.urlsafe_b64encode(secrets.token_bytes(32)).decode())
    keep(folder / "jwt", secrets.token_hex(64))
    keep(folder / "api", secrets.token_hex(32))
    keep(folder / "login.json", json.dumps({"admin": secrets.token_hex(12)}) + "\n")


if __name__ == "__main__":
    os.umask(0o077)
    make_secrets(Path(sys.argv[1]))
