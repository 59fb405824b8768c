"""Writing: dispatching runs, and recording output, deliveries and shipments."""
