"""The window and the command line. Private: the `scalescope` command is the interface."""
