"""What a network's constraints say in linear terms, and exact conclusions from linear programs."""
