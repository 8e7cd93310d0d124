"""All that ``analysis``, ``report``, ``_app`` and ``cli`` may use of inference, and of a model's private parts.

They import nothing else from this layer, and read no private attribute of another package. tests/test_architecture.py
holds both rules, and fails on a name here that none of them uses.
"""
