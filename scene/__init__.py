"""The only code that reads or writes objects, bones, curves and actions."""
