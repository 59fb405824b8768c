"""From bytes to grids of cells, whatever the kind of file."""
