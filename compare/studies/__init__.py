"""What a user calls: each function here joins the stages below it."""
