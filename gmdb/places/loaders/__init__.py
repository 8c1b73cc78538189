"""Areas and counts into their tables."""
