"""Who is in the course: signing in, rosters, roles and groups."""
