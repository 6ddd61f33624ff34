import config.moved  # noqa: F401  Old import paths must work whichever is imported first.
