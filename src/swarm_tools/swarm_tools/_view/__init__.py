"""The live page: a server beside the graph, and what the browser runs."""
