"""What GASB 67 and 68 need of earlier years: the changes in the net pension liability, expense and deferrals."""
