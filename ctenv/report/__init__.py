"""Pictures and pages about a project and its last build. Nothing here changes a build."""
