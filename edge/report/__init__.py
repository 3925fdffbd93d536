"""An analysis for people and for other programs: words, a page, and files of beats."""
