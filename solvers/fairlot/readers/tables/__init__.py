"""Spreadsheets as people save them: from cells, through headings and a layout, to a problem."""
