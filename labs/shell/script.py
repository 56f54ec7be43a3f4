"""What Streamlit runs at every interaction."""

from labs.shell.navigation import run

run()
