"""Controls read and write the state. None knows another, or a panel."""
