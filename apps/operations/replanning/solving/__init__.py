"""The jobs that make plans."""
