"""What each kind of answer claims."""
