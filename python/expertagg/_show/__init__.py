"""Problems and answers as text, HTML and columns."""
