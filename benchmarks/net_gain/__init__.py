"""What discounts gain after rivals and later weeks have lost their part."""
