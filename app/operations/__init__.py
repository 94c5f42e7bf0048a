"""What stands round the routes: access, limits on bodies, logs and metrics."""
