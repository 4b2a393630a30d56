"""Made-up plants for the demo. What happens at a time depends on that time and on no clock."""
