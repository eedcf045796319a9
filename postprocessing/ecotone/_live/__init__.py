"""The live view: an explorer that solves, and the pages that watch and steer it."""
