from billing.imports.admin import held_rows, moving_in, uploads

__all__ = ["held_rows", "moving_in", "uploads"]
