"""One episode: laying a scenario out for the core, running it and reading it."""
