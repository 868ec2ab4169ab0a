"""Python extensions, and the modules of a work area over those of its releases."""
