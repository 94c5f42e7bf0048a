"""An LTI 1.3 tool: launches, exercises inside a course, and grades sent back."""
