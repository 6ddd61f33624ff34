"""The public pages: prices, the sheet as PDF, and the calculator."""
