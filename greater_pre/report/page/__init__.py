"""One self-contained HTML page for a catchment or a result."""
