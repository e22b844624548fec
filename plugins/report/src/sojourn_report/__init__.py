"""HTML reports and pictures of any result. Use them through `sojourn.write`, or `-o FILE`."""
