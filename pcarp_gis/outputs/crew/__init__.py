"""What a crew carries: sheets and GPX tracks."""
