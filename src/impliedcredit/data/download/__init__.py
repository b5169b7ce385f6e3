"""Fetching WRDS's tables and the public files into a folder, with a config that reads them."""
