"""The compiled simulator.

The two media are `shared` and `spatial`; start reading at the `events.advance` of either. The files
here are what both use, and `state` names every field.
"""
