"""Laying a scenario out as the core's tables, at time zero. Start at `network`."""
