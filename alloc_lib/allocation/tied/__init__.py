"""Plans whose prices are tied to each other: in lines, on ladders, and by quotas."""
