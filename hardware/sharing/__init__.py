"""One rig among several pages, users and processes."""
