"""The types that packages share. They know nothing of campaign files, solvers or the store."""
