"""From a solution to the layers and figures of a plan."""
