"""The public recordings with their labels and splits, and signals made to add to them."""
