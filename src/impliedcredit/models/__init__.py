"""Pricing models: arrays in and out, with no files and no frames of quotes."""
