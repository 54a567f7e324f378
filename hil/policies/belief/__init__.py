"""The model behind `guided`, `learned` and `follow`. docs/methods.md gives its equations."""
