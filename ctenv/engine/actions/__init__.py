"""What the core's steps do. Each action is a function of a Job."""
