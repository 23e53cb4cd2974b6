"""What the venue keeps on disk, and how it comes back from it."""
