"""Steps by which an operator overrides the schedule: stop, resume and roll back."""
