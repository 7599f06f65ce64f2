"""What is known before any file is read: the catalog, and the release to model."""

DROP_IN = "direvent.d"
