"""The files of areas and of counts."""
