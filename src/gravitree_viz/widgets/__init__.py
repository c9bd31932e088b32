"""What the explorer, the teaching widgets and the app share: requests, background jobs and the bundle."""
