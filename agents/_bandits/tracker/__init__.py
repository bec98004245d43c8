"""`recommended` on any task but the paper's. docs/recommended.md explains it.

The kernel cache watches only a kernel's own folder, so these call no kernel of the folder above.
"""
