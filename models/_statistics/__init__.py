"""General tools: scores, diagnostics, transforms and least squares."""
