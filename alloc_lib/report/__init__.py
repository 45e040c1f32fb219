"""What operators see: the views behind the Airflow page, the HTML report and `alloc status`.

They only read the store. They load no solver and no model, so that a page opens at once.
"""
