"""The `ivlab` command: a module per subcommand."""
