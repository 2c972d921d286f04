"""Works out the passes that each street needs, and how much each collects."""
