"""The far end of a link, from a frame to its store and its reply."""
