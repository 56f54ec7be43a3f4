"""What several pages share. Nothing here knows a page."""
