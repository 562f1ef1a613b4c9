"""Tasks, and the processes and clusters that perform them."""
