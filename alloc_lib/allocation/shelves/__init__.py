"""The best discounts where offers take sales from each other and from later weeks."""
