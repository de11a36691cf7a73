"""The source files of a GREAT-ER catchment."""
