"""The configuration of a run: its schema, its loader and the commented template."""

from impliedcredit.config.schema import Config, config_model, make_config

__all__ = ["Config", "config_model", "make_config"]
