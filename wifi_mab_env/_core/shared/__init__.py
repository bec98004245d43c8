"""The paper's medium, in which every radio hears every other. Start at `events.advance`."""
