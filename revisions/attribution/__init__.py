"""Why a figure moved. Three questions are asked of its difference.

- Its *causes* say what kind of thing changed: the method, a factor or the activity (`causes`,
  shown by `diff --causes`). They need only the two submissions, and have no order.
- Its *effects* say how much each recorded change moved it (`effects`, shown by `diff --changes`).
  They depend on the order in which the changes were made.
- Its *reasons* are the words of the changes that have an effect (`reasons`). The `trace` says
  through which input each came, and so which cause it is behind.
"""
