"""The labs: a folder each, with the quantities and views that they name."""
