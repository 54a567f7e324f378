"""A belief about every beam, a choice of the next one, and an answer. docs/policies.md explains."""
