"""What the domains share. None of it is public."""
