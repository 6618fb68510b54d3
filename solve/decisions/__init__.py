"""A planner's steps around a run: the tables to fill in, choosing a plan, and scoring their own."""
