"""Panels read the state, ask the physics, and set marks. None knows another, or a control."""
