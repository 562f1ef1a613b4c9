"""The Lagrangian subproblem on the ball and any cuts, face by face."""
