"""The summaries, which gmdb defines by itself once there are areas or counts."""
