"""The credit that OpenStreetMap's licence asks of every map and export."""

CREDIT = "© OpenStreetMap contributors"
CREDIT_URL = "https://www.openstreetmap.org/copyright"
