"""Living beside an ERP: its nightly snapshots in, and the morning's plan out."""
