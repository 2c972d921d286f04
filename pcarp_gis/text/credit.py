"""OpenStreetMap's licence requires this credit on every map and export."""

CREDIT = "© OpenStreetMap contributors"
CREDIT_URL = "https://www.openstreetmap.org/copyright"
