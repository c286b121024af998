"""Evaluating the scene on other frames, inside a change that is all or nothing."""
