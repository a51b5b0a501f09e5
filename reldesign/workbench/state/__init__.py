"""What the workbench holds between clicks: the folder, the drafts and the results. It knows nothing of pages."""
