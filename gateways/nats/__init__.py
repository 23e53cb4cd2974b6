"""The bus of several processes, over NATS JetStream. docs/cluster.md has the design.

Each process appends its batches to a log of its own before anything leaves it, and each batch says how far the
process has read the others' logs. So after any failure, a process goes on from its last batch, and nothing needs an
acknowledgement or a de-duplication window.
"""
