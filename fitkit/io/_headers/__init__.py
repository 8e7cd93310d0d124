"""What a column's header means: its names, units and languages. Every step of the reader asks."""
