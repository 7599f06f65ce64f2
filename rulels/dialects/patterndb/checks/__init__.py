"""What loads but misleads, and examples that fail."""
