"""Beban: daily electricity load forecasts with honest bands."""
