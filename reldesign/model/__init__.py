"""What a system is: laws, components, structure and their validation."""
