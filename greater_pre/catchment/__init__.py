"""The catchment: its checks, its result tables, import and repair."""
