"""What only some projects need. The core reaches each through its extension points."""
