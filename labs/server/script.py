"""What Streamlit runs at every interaction."""

from labs.server.navigation import run
from labs.server.reconnecting import redraw_on_reconnect

redraw_on_reconnect()
run()
