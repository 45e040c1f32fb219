"""Periods without a sale: chance in a slow seller, or an empty shelf in a steady one."""
