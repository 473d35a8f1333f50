"""Download files over HTTP, with retries and limits, for every source."""
