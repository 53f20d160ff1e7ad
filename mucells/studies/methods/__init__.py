"""A paper's methods: a paragraph, a table of parameters and references, for one run or scenario."""
