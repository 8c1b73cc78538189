"""Whole jobs, as the commands and the public functions offer them."""
