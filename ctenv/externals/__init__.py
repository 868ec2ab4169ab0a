"""Software outside the tree: the registry, detection, recipes and the store."""
