"""The dimensionless form of a system."""
