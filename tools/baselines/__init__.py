"""Published methods, as published, to stand beside ours in the same table."""
