"""ROOT: its dictionaries, its C++ standard, and what its interpreter needs at run time."""
