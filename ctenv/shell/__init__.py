"""Environment operations, applied to a process or rendered as setup scripts."""
