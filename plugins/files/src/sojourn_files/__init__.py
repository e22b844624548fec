"""Readers and writers of tables and model files. Use them through `sojourn.read`."""
