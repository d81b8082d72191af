"""A method, a format and a domain for simplexkit."""
