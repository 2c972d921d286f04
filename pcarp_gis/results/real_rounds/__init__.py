"""Compare a plan with real hours and weighings, fit its times to them, and allow for heavy weeks."""
