"""What is wrong with a network: limits that clash, flows with no limit, and likely mistakes."""
