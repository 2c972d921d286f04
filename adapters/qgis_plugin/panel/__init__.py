"""This package is the plugin's panel. Each of its pages runs the algorithms of the Processing Toolbox."""
