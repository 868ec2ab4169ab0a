"""C++20 named modules."""
