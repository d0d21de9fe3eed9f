"""How components follow a state: when they draw, and how their updates reach the browser."""
