"""One self-contained page that opens with the answer, for a planner, and ends with the details."""
