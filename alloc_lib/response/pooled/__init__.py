"""The default model, which shares evidence among similar segments."""
