"""What a command does when that takes more than one turn at an installation."""
