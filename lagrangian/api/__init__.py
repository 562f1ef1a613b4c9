"""What users call. Each function presolves, runs one algorithm, and takes the result back."""
