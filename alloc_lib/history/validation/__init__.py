"""The checks that sales must pass before they are used."""
