"""The explorer: static files that use only the public API."""
