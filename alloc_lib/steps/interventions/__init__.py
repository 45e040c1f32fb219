"""Steps by which an operator overrides the schedule, and the record of them."""
