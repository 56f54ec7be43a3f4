"""What Streamlit runs at every interaction."""

import gc

from labs.server.navigation import run
from labs.server.reconnecting import redraw_on_reconnect

# A run makes thousands of short-lived objects. At the default of 700 the collector would stop it again and again.
gc.set_threshold(20_000)

redraw_on_reconnect()
run()
