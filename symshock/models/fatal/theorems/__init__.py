"""The statements that the fatal shock model rests on."""
