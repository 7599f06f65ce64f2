"""What is known before any file is read: REL's types, its functions and fields, and the user's own."""
