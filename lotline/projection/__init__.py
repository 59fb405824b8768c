"""What is supplied and wanted when, and who waits."""
