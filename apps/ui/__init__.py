"""What every page is made of: layout, formats, charts, lists and forms."""
