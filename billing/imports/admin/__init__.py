from billing.imports.admin import held_rows, uploads

__all__ = ["held_rows", "uploads"]
