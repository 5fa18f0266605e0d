"""Any file, frame or sequence as columns of values, and columns back to a file or a frame."""
