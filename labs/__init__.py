"""The Streamlit app, its charts and reports, and the `ivlab` command."""
