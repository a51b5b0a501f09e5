"""What every decision shares: choices in, status and bound out."""
