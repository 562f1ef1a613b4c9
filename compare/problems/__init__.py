"""Where problems come from: files, folders, zips and random families."""
