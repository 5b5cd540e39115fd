"""Series from the files that instruments and people save."""
