"""What every layer needs: notices and their remedies, formatting, argument checks and safe writes."""
