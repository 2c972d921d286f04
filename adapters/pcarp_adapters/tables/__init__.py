"""The user's own files: text in any encoding, spreadsheets and GIS layers."""
