"""Numbers and columns as the caller meant them, with the limits and errors that apply."""
