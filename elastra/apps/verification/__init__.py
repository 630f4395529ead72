"""The shipped cases, measured against references that owe nothing to elastra."""
