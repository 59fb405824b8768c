"""Where in a grid a table is, and which one."""
