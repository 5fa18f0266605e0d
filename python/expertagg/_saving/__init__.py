"""Problems and answers as exact records, to be saved, loaded or verified."""
