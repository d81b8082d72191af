"""The methods by name, and one fit from end to end."""
