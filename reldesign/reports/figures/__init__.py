"""What each result looks like."""
