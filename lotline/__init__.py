"""Production and inventory planning for make-to-stock factories."""
