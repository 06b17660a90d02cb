"""Judging methods on a user's own images: virtual masks, scores, a report and a blind study."""

HOLES = ("blobs", "scratches", "text")

RESULTS = "results.csv"
REPORT = "report.html"
STUDY = "study.html"
STUDY_KEY = "study-key.json"
