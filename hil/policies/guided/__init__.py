"""A search that uses the array's geometry. docs/policies.md explains the method."""
