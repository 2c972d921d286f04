"""One long anneal, shared out as parts among threads or workers."""
