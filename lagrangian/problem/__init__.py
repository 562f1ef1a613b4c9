"""The nouns: a quadratic, a change of variables, a problem, a cut, and what a bound returns."""
