"""Example scenarios and projects."""
