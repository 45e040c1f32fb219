"""Tests that need something which a user's machine may lack."""

import os

import pytest


def missing(reason):
    """A user's test skips. CI's fails, so that nothing there is passed over."""
    (pytest.fail if os.environ.get("ALLOC_TEST_NO_SKIPS") else pytest.skip)(reason)
