"""What samples or fits a model again."""
