"""Tables and figures of the structural models that need no data (Zhong 2013, chapters I-II)."""
