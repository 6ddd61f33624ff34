"""What the accountant needs: the year's result, and vouchers for the bookkeeping system."""
