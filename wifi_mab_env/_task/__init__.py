"""What a learner chooses, sees and earns."""
