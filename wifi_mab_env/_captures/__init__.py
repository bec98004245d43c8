"""Reading packet captures and their exports as traffic."""
