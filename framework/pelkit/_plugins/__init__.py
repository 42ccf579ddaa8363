"""What a plugin meets: hooks, options, the toolkit, the registry, mixes and configs."""
