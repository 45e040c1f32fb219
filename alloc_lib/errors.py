"""Refusals: errors that the user can mend, each worded to say how."""


class AllocError(Exception):
    """A refusal. Commands print it without a traceback, and as a rule Airflow does not retry."""


class CampaignError(AllocError):
    """A campaign file is unreadable, or asks for something that cannot be."""


class DataError(AllocError, ValueError):
    """A data file or the history in it cannot be used."""


class InfeasibleError(AllocError):
    """No prices meet the budget rule within the bounds."""


class CheckError(AllocError):
    """A plan failed the independent check."""


class StoreError(AllocError):
    """The store is misconfigured, damaged, or from a newer version."""


class UnavailableError(AllocError):
    """A database or a folder failed in a way that may pass, so Airflow tries again."""


class NotReadyError(AllocError):
    """A step needs something that has not been done yet."""


class LaunchError(AllocError):
    """The local Airflow did not start, or did not do what it was asked."""
