"""Users' own files come in, and hubverse hubs go out."""
