"""What each dialect would otherwise write again."""
