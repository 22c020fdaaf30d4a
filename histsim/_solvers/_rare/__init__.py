"""What the rare-event methods share. They all work on independent standard normals, a column a point."""
