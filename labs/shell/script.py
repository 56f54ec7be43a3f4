"""What Streamlit runs at every interaction."""

from labs.shell.navigation import run
from labs.shell.reconnecting import redraw_on_reconnect

redraw_on_reconnect()
run()
