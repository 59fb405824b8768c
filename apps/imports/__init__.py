"""Uploads, exports and the health of the data."""
