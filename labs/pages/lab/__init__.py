"""The one page that draws every lab."""
