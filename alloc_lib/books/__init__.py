"""Where the money stands: the ledger, the carry-over, and the limits that a week breaks.

The verdict, the notices and the audit of a rollback all read these same sums.
"""
