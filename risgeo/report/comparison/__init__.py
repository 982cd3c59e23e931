"""Plans side by side: their figures, the settings that differ, and the ground won and lost."""
