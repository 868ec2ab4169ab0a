"""What steps do. Each action is a function of a Job, named in its Step as "module.function"."""
