"""Input tables: schemas, file reading, vendor layouts, cleaning and linking."""
