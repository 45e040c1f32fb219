"""Steps that answer a question, and put no live price in force."""
