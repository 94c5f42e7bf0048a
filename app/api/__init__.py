"""One module per resource: its schemas, its job for a worker, and its route."""
