"""The work behind `inpaint fill`: plan the files, then for each build its hole, fill it and save it."""
