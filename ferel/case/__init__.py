"""One analysis as typed options, and the keywords, flags and files that give them."""
