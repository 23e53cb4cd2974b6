"""The routes, one file a topic. docs/api.md lists them."""
