"""What an installation does to the environment: applied in Python, or written as setup scripts."""
