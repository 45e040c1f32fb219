"""The example campaigns, pointed at the public data."""

from tests.public_data import ROOT, public_data


def example_campaign(name, folder):
    (folder / name).symlink_to(public_data(name))
    (folder / f"{name}.toml").write_text((ROOT / "campaigns" / f"{name}.toml").read_text())
    return folder / f"{name}.toml"
