"""The medium in which radios have places, and powers decide. Start at `events.advance`."""
