"""Words that messages, pages and the terminal share. It loads no large library, so help is instant."""
