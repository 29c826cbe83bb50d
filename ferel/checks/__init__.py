"""Whether a model can be trusted. Each check yields warnings that say what to do."""
