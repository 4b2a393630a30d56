"""The engineer's lab tests, designs and closer looks."""
