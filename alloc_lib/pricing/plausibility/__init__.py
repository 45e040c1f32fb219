"""Holds a weekly plan against past sales, and flags what a person should look at.

Discounts raise units, so the forecast at base prices and the gain over it are judged apart.
"""
