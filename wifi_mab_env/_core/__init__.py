"""The compiled simulator. Start reading at `events.advance`; `state` names every field."""
