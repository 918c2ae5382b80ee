"""Fairlot among other Python libraries: frames, arrays and graphs in and out, and views for notebooks."""
