"""The routes of the budgets page. Its views are in `alloc_lib.report`."""
