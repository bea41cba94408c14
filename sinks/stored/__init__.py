"""Small versioned files that users keep."""
