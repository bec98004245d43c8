"""The scout, which is `recommended` on any task but the paper's, and the tracker that it builds on.

docs/recommended.md explains them. Both have `tables`, `factors`, `physics` and `belief`. The
tracker adds `bandit` and `blocks`, and the scout the rest.

The kernel cache watches only a kernel's own folder, so these call no kernel of the folder above.
"""
