"""The routes under /api/, one module for each thing that they are about."""
