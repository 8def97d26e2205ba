"""Sign tables: their cells, and how they are read from dicts, frames, text files and workbooks."""
