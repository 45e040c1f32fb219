"""Where the money stands: the ledger, the prices in force, and the limits that they break.

The verdict, the notices, the carry-over and the audit of a rollback all read these same sums.
"""
