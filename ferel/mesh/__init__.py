"""How far the mesh's stress is from the truth: from one result, and from several."""
