"""All that is known of compilers and linkers."""
