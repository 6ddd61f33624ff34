"""The one way in for tables: files as people save them become rows of checked values."""
