"""The stages that are not studies."""
