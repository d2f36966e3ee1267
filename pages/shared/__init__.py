"""What the pages share: the workspace, background jobs and widgets."""
