"""What every part uses: boxes, patches, errors, progress and threads."""
