"""The stage ``compare``: every method on one definition, beside the 40% convention."""
