"""How results show themselves: in Matplotlib, in the page's colours, and as short tables."""
