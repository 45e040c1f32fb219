"""What the tests of the served page share."""

from fastapi import Header, HTTPException

from alloc_lib.report.attention import Schedule
from tests.shop import WEEK

NAMES = {
    "P0": '<img src=x onerror="alert(1)">',
    "P1": "=1+1",
    "P2": "O'Neil\"; DROP TABLE alloc_plan_rows; --",
    "P3": "100%_{{ 7*7 }} é&#/?",
}
HERE = f"/alloc/shop/{WEEK}"


class Gatekeeper:
    prefix = ""

    @staticmethod
    def user(reads: str = Header("")):
        if not reads:
            raise HTTPException(401)
        return reads

    def may_read(self, user, campaign):
        return campaign.name == user

    def schedule(self, user, campaign, week):
        return Schedule()

    def moment_of_run(self, dag_id, run_id):
        return None
