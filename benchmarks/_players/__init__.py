"""From what `--agent` takes to something that can play a trial."""
