"""The compiled k-means engine. docs/architecture.md explains why each pruning rule is exact."""
