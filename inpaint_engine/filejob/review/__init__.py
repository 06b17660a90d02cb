"""The page on which a batch is checked, and the correcting of its scans."""
