"""The paper's own siting method: shadow regions, candidate sets and their partition."""
