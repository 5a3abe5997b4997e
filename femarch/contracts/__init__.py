"""What elements, sections, materials and systems promise each other."""
