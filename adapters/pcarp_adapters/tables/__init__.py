"""Read the user's own tables from text files, spreadsheets and GIS layers."""
