"""One reader per file format, each giving the same schema-checked description."""
