"""The sheet's sections, in the order of `page.py`."""
